/* The Jacobian's incomplete factors, and sweeps with them; sweeps.py has the equations.

   B is the number of unknowns at a node. A coupling is a B x B block if FULL, and otherwise only its
   diagonal. `Rows` holds the row-scaled matrix in sweep order, and `row_of` gives each node's row.
   A sweep covers the rows from `first` up to, but excluding, `end`. */

#define EACH(a) _Pragma("GCC unroll 2") for (int a = 0; a < B; a++)
#define IN(starts, row) for (long k = starts[row]; k < starts[row + 1]; k++)
#define INLINE static inline __attribute__((always_inline))

/* A value for each unknown of a node, in one register. A block is B of these, one for each row. */
typedef double Node __attribute__((vector_size(B * sizeof(double)), aligned(sizeof(double))));
#define NODES(values) ((Node *)(values))
/* A local copy tells the compiler that writing to the arrays changes no pointer. */
#define COPY(m, given) const Rows copy = *given, *m = &copy

INLINE void invert(const Node a[B], Node inverse[B]) {
#if B == 1
  inverse[0] = 1 / a[0];
#else
  const double over = 1 / (a[0][0] * a[1][1] - a[0][1] * a[1][0]);
  inverse[0] = (Node){a[1][1], -a[0][1]} * over;
  inverse[1] = (Node){-a[1][0], a[0][0]} * over;
#endif
}

INLINE Node block_times(const double *blocks, long index, Node x) {
  const Node *rows = NODES(blocks) + B * index;
#if B == 1
  return rows[0] * x;
#else
  const Node heat = rows[0] * x, water = rows[1] * x;
  return (Node){heat[0], water[0]} + (Node){heat[1], water[1]};
#endif
}

/* x, but 0 for the unknowns that are fixed, whose scale is 0. */
INLINE Node where_free(Node scale, Node x) {
  const __typeof__(scale != 0) is_free = scale != 0;
  return (Node)(is_free & (__typeof__(is_free))x);
}

/* One row of L or of U, times `work`. */
INLINE Node coupled(const Rows *m, const int *starts, long row) {
  Node sum = {0};
  IN(starts, row) {
    const Node x = NODES(m->work)[m->columns[k]];
    sum += FULL ? block_times(m->couplings, k, x) : NODES(m->couplings)[k] * x;
  }
  return sum;
}

/* Set the symmetric couplings. Needs `scales`, in which 0 marks a fixed unknown (an identity row). */
void couple(const Rows *given, const double *heat, const double *water) {
  COPY(m, given);
  const double *transport[] = {heat, water};
  for (long node = 0; node < m->nodes; node++)
    EACH(a) m->diagonals[B * node + a] = transport[a][m->diagonal[node]];
  for (long row = 0; row < m->nodes; row++) {
    const Node scale = NODES(m->scales)[row];
    Node sum = {0}, entry = {0};
    IN(m->earlier, row) {
      EACH(a) entry[a] = transport[a][m->source[k]];
      NODES(m->couplings)[k] = scale * entry;
    }
    IN(m->later, row) {
      EACH(a) entry[a] = transport[a][m->source[k]];
      NODES(m->couplings)[k] = scale * entry;
      sum += where_free(NODES(m->scales)[m->columns[k]], entry);
    }
    NODES(m->sums)[row] = sum;
  }
}

/* excess ← Aᵢᵢ, unscaled. `own` has a row for each entry of a 2 x 2 block, which is by θ and P.
   `slope` is dψ/dP, or null if ψ is P. */
void set_blocks(const Rows *m, const double *own, const double *slope) {
  for (long node = 0; node < m->nodes; node++) {
    const double over[] = {1, slope ? 1 / slope[node] : 1};
    double *block = m->excess + B * B * (long)m->row_of[node];
    EACH(a) EACH(b) block[B * a + b] =
        own[(2 * a + b) * m->nodes + node] * over[b] + (a == b ? m->diagonals[B * node + a] : 0);
  }
}

/* `couple` and `set_blocks` for full couplings. `entries` has a row for each entry of a block. */
void fill(const Rows *m, const double *entries) {
  const int *halves[] = {m->earlier, m->later};
  for (long node = 0; node < m->nodes; node++) {
    const long row = m->row_of[node];
    const double *scale = m->scales + B * row;
    EACH(a) EACH(b)
      m->excess[B * (B * row + a) + b] = entries[(B * a + b) * m->entries + m->diagonal[node]];
    for (int half = 0; half < 2; half++) IN(halves[half], row) EACH(a) EACH(b)
      m->couplings[B * (B * k + a) + b] = scale[a] * entries[(B * a + b) * m->entries + m->source[k]];
  }
}

/* Add the pivot's change from eliminating an earlier node. Other ranks' nodes are skipped. */
INLINE void eliminate_full(const Rows *m, long k, Node excess[B]) {
  if (m->mirror[k] < 0) return;
  const double *inverse = m->inverses + B * B * (long)m->columns[k];
  const double *left = m->couplings + B * B * k, *right = m->couplings + B * B * (long)m->mirror[k];
  double factor[B * B] = {0};
  EACH(a) EACH(b) EACH(c) factor[B * a + b] += left[B * a + c] * inverse[B * c + b];
  EACH(a) EACH(c) excess[a] += factor[B * a + c] * NODES(right)[c];
}

/* inverses ← Dᵢ⁻¹, and excess ← Aᵢᵢ − Dᵢ. */
void factorise(const Rows *given, long first, long end, double relaxation) {
  COPY(m, given);
  for (long row = first; row < end; row++) {
    const Node scale = NODES(m->scales)[row], unscale = where_free(scale, 1 / scale);
    Node pivot[B], excess[B] = {{0}}, *block = NODES(m->excess) + B * row;
    IN(m->earlier, row) {
      if (FULL) {
        eliminate_full(m, k, excess);
        continue;
      }
      const long other = m->columns[k];
      const Node *inverse = NODES(m->inverses) + B * other, entry = NODES(m->couplings)[k];
      const Node left = (1 - relaxation) * entry + relaxation * scale * NODES(m->sums)[other];
      const Node right = NODES(m->scales)[other] * entry * unscale; /* by symmetry */
      EACH(a) excess[a] += left[a] * inverse[a] * right;
    }
    EACH(a) {
      pivot[a] = scale[a] * block[a] - excess[a];
      if (!scale[a]) EACH(b) pivot[a][b] = a == b;
      block[a] = excess[a];
    }
    invert(pivot, NODES(m->inverses) + B * row);
  }
}

/* work ← b, which is in the order of the nodes. */
void enter(const Rows *m, const double *b) {
  for (long node = 0; node < m->nodes; node++)
    EACH(a) m->work[B * (long)m->row_of[node] + a] = b[B * node + a];
}

/* result ← D (D + L)⁻¹ work. */
void lower(const Rows *given, long first, long end, double *result) {
  COPY(m, given);
  for (long row = first; row < end; row++) {
    const Node sum = NODES(m->work)[row] - coupled(m, m->earlier, row);
    NODES(result)[row] = sum;
    NODES(m->work)[row] = block_times(m->inverses, row, sum);
  }
}

/* work ← (D + U)⁻¹ y, from the end backward. */
void upper(const Rows *given, long first, long end, const double *y) {
  COPY(m, given);
  for (long row = end - 1; row >= first; row--)
    NODES(m->work)[row] = block_times(m->inverses, row, NODES(y)[row] - coupled(m, m->later, row));
}

/* result ← D (D + L)⁻¹ A work, after `upper` with the same y.
   Adds result · result and result · w to `dots`, which saves a pass over the vectors. */
void product(const Rows *given, long first, long end, const double *y, double *result,
             const double *w, double *dots) {
  COPY(m, given);
  Node own = {0}, mixed = {0};
  for (long row = first; row < end; row++) {
    const Node x = NODES(m->work)[row];
    const Node sum = NODES(y)[row] + block_times(m->excess, row, x) - coupled(m, m->earlier, row);
    own += sum * sum, mixed += sum * NODES(w)[row];
    NODES(result)[row] = sum;
    NODES(m->work)[row] = block_times(m->inverses, row, sum) - x;
  }
  EACH(a) dots[0] += own[a], dots[1] += mixed[a];
}

/* x ← work, in the order of the nodes, and from ψ back to P. */
void leave(const Rows *m, const double *slope, double *x) {
  for (long node = 0; node < m->nodes; node++)
    EACH(a) x[B * node + a] = m->work[B * (long)m->row_of[node] + a] / (a && slope ? slope[node] : 1);
}

/* z ← kept z + a x + b y. Blocks of 8 are vectorised even at the sweeps' optimisation level. */
void combine(long size, double *restrict z, double kept, double a, const double *x, double b, const double *y) {
  const long whole = size & ~7L;
  for (long i = 0; i < whole; i += 8)
    for (int j = 0; j < 8; j++) z[i + j] = kept * z[i + j] + a * x[i + j] + b * y[i + j];
  for (long i = whole; i < size; i++) z[i] = kept * z[i] + a * x[i] + b * y[i];
}

/* z ← z − a x, and dots ← z · z and z · w. */
void subtract(long size, double *restrict z, double a, const double *x, const double *w, double *dots) {
  const long whole = size & ~7L;
  double own[8] = {0}, mixed[8] = {0};
  for (long i = 0; i < whole; i += 8)
    for (int j = 0; j < 8; j++) {
      const double left = z[i + j] -= a * x[i + j];
      own[j] += left * left, mixed[j] += left * w[i + j];
    }
  for (long i = whole; i < size; i++) z[i] -= a * x[i], own[0] += z[i] * z[i], mixed[0] += z[i] * w[i];
  dots[0] = dots[1] = 0;
  for (int j = 0; j < 8; j++) dots[0] += own[j], dots[1] += mixed[j];
}
