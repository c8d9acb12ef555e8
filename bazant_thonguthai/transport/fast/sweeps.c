/* The Jacobian's incomplete factors, and sweeps with them; sweeps.py has the equations.

   B is the number of unknowns at a node. A coupling is a B x B block if FULL, and otherwise only its
   diagonal. All that `Rows` holds is in the order of the sweep, with its rows scaled, and `row_of`
   gives each node's place in it. A sweep goes from row `first` to before row `end`. */

#define EACH(a) _Pragma("GCC unroll 2") for (int a = 0; a < B; a++)
#define IN(starts, row) for (long k = starts[row]; k < starts[row + 1]; k++)
#define INLINE static inline __attribute__((always_inline))

INLINE void invert(const double a[B * B], double inverse[B * B]) {
#if B == 1
  inverse[0] = 1 / a[0];
#else
  const double over = 1 / (a[0] * a[3] - a[1] * a[2]);
  inverse[0] = a[3] * over, inverse[1] = -a[1] * over;
  inverse[2] = -a[2] * over, inverse[3] = a[0] * over;
#endif
}

INLINE void add_block(const double *blocks, long row, const double x[B], double sum[B]) {
  EACH(a) EACH(b) sum[a] += blocks[B * (B * row + a) + b] * x[b];
}

INLINE void subtract_couplings(const Rows *m, const int *starts, long row, double sum[B]) {
  IN(starts, row) {
    const double *x = m->work + B * (long)m->columns[k];
    EACH(a) {
      if (FULL) EACH(b) sum[a] -= m->couplings[B * (B * k + a) + b] * x[b];
      else sum[a] -= m->couplings[B * k + a] * x[a];
    }
  }
}

/* `scales` must be set. 0 there marks a fixed unknown, whose row is the identity's. */
void couple(const Rows *m, const double *heat, const double *water) {
  const double *transport[] = {heat, water};
  for (long node = 0; node < m->nodes; node++)
    EACH(a) m->diagonals[B * node + a] = transport[a][m->diagonal[node]];
  for (long row = 0; row < m->nodes; row++) {
    const double *scale = m->scales + B * row;
    double sum[B] = {0};
    IN(m->earlier, row) EACH(a) m->couplings[B * k + a] = scale[a] * transport[a][m->source[k]];
    IN(m->later, row) EACH(a) {
      const double entry = transport[a][m->source[k]];
      m->couplings[B * k + a] = scale[a] * entry;
      sum[a] += m->scales[B * (long)m->columns[k] + a] ? entry : 0;
    }
    EACH(a) m->sums[B * row + a] = sum[a];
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

/* Both of those at once, for full couplings. `entries` has a row for each entry of a block. */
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

/* What eliminating an earlier node takes from this row's pivot. Another rank's takes nothing. */
INLINE void eliminate_full(const Rows *m, long k, double excess[B * B]) {
  if (m->mirror[k] < 0) return;
  const double *inverse = m->inverses + B * B * (long)m->columns[k];
  const double *left = m->couplings + B * B * k, *right = m->couplings + B * B * (long)m->mirror[k];
  double factor[B * B] = {0};
  EACH(a) EACH(b) EACH(c) factor[B * a + b] += left[B * a + c] * inverse[B * c + b];
  EACH(a) EACH(b) EACH(c) excess[B * a + b] += factor[B * a + c] * right[B * c + b];
}

/* inverses ← Dᵢ⁻¹, and excess ← Aᵢᵢ − Dᵢ. */
void factorise(const Rows *m, long first, long end, double relaxation) {
  for (long row = first; row < end; row++) {
    const double *scale = m->scales + B * row;
    double pivot[B * B], unscale[B], excess[B * B] = {0}, *block = m->excess + B * B * row;
    EACH(a) unscale[a] = scale[a] ? 1 / scale[a] : 0;
    IN(m->earlier, row) {
      if (FULL) {
        eliminate_full(m, k, excess);
        continue;
      }
      const long other = m->columns[k];
      const double *inverse = m->inverses + B * B * other, *entry = m->couplings + B * k;
      double left[B], right[B];
      EACH(a) {
        left[a] = (1 - relaxation) * entry[a] + relaxation * scale[a] * m->sums[B * other + a];
        right[a] = m->scales[B * other + a] * entry[a] * unscale[a]; /* by symmetry */
      }
      EACH(a) EACH(b) excess[B * a + b] += left[a] * inverse[B * a + b] * right[b];
    }
    EACH(a) EACH(b) {
      pivot[B * a + b] = scale[a] ? scale[a] * block[B * a + b] - excess[B * a + b] : a == b;
      block[B * a + b] = excess[B * a + b];
    }
    invert(pivot, m->inverses + B * B * row);
  }
}

/* work ← b, which is in the order of the nodes. */
void enter(const Rows *m, const double *b) {
  for (long node = 0; node < m->nodes; node++)
    EACH(a) m->work[B * (long)m->row_of[node] + a] = b[B * node + a];
}

/* result ← D (D + L)⁻¹ work. */
void lower(const Rows *m, long first, long end, double *result) {
  for (long row = first; row < end; row++) {
    double sum[B], solved[B] = {0};
    EACH(a) sum[a] = m->work[B * row + a];
    subtract_couplings(m, m->earlier, row, sum);
    add_block(m->inverses, row, sum, solved);
    EACH(a) result[B * row + a] = sum[a], m->work[B * row + a] = solved[a];
  }
}

/* work ← (D + U)⁻¹ y, from the end backward. */
void upper(const Rows *m, long first, long end, const double *y) {
  for (long row = end - 1; row >= first; row--) {
    double sum[B], solved[B] = {0};
    EACH(a) sum[a] = y[B * row + a];
    subtract_couplings(m, m->later, row, sum);
    add_block(m->inverses, row, sum, solved);
    EACH(a) m->work[B * row + a] = solved[a];
  }
}

/* result ← D (D + L)⁻¹ A work, after `upper` with the same y.
   Adds result · result and result · w to `dots`, which saves a pass over the vectors. */
void product(const Rows *m, long first, long end, const double *y, double *result, const double *w,
             double *dots) {
  double own[B] = {0}, mixed[B] = {0};
  for (long row = first; row < end; row++) {
    double sum[B], x[B], rest[B];
    EACH(a) sum[a] = y[B * row + a], x[a] = m->work[B * row + a], rest[a] = -x[a];
    add_block(m->excess, row, x, sum);
    subtract_couplings(m, m->earlier, row, sum);
    add_block(m->inverses, row, sum, rest);
    EACH(a) own[a] += sum[a] * sum[a], mixed[a] += sum[a] * w[B * row + a];
    EACH(a) result[B * row + a] = sum[a], m->work[B * row + a] = rest[a];
  }
  EACH(a) dots[0] += own[a], dots[1] += mixed[a];
}

/* x ← work, in the order of the nodes, and from ψ back to P. */
void leave(const Rows *m, const double *slope, double *x) {
  for (long node = 0; node < m->nodes; node++)
    EACH(a) x[B * node + a] = m->work[B * (long)m->row_of[node] + a] / (a && slope ? slope[node] : 1);
}

/* In blocks, which are vectorised even at the level of optimisation that suits the sweeps. */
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
