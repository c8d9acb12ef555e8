/* Runs one kernel over many items: nodes, cells or entries. loops.py defines Place.

   The generated code that precedes this file defines INPUTS, OUTPUTS, POINTS and KERNEL(i, point).
   KERNEL evaluates in[..][i] at one quadrature point, and stores the result in out[..][i]. */

#if POINTS == 1
#define PUT(sum, term) sum = term
#else
#define PUT(sum, term) sum += term
#endif

enum { BATCH = 64, LANES = 16 };

/* Item i of the batch is at values[j]. If `items` is null, they are consecutive from `first`.
   A loop reads too many arrays for the hardware prefetcher, so it prefetches the next batch. */
#define EACH_ITEM(statement) \
  if (at) \
    for (long i = 0; i < size; i += 16) __builtin_prefetch(at + first + BATCH + i); \
  if (!items && stride == 1 && \
      (!at || (place->rises && at[first + size - 1] - at[first] == size - 1))) { \
    const long start = at ? at[first] : first; \
    for (long i = 0; i < size; i += 8) __builtin_prefetch(values + start + BATCH + i); \
    for (long i = 0, j = start; i < size; i++, j++) statement; \
  } \
  else if (!items && at && stride == 1) \
    _Pragma("GCC unroll 4") for (long i = 0; i < size; i++) { \
      const long j = at[first + i]; \
      statement; \
    } \
  else \
    for (long i = 0; i < size; i++) { \
      const long item = items ? items[i] : first + i, j = stride * (at ? at[item] : item); \
      statement; \
    }

static __attribute__((noinline)) void
gather(const Place *place, long first, const long *items, long size, double *restrict to) {
  const double *values = (const double *)place->values;
  const int *at = (const int *)place->at;
  const long stride = place->stride;
  EACH_ITEM(to[i] = values[j])
}

static __attribute__((noinline)) void
look_up(const Place *table, const double *keys, long size, double *restrict to) {
  for (long i = 0; i < size; i++) {
    const long row = (long)((keys[i] - table->start) * table->density), last = table->length - 1;
    to[i] = ((const double *)table->values)[table->stride * (row < 0 ? 0 : row > last ? last : row)];
  }
}

static __attribute__((noinline)) void
scatter(const Place *place, long first, const long *items, long size, const double *restrict from) {
  double *values = (double *)place->values;
  const int *at = (const int *)place->at;
  const long stride = place->stride;
  if (place->adds) {
    EACH_ITEM(values[j] += from[i])
  } else {
    EACH_ITEM(values[j] = from[i])
  }
}

void loop(const double *restrict c, const Place *places, long count, const long *chosen) {
  for (long start = 0; start < count; start += BATCH) {
    const long size = count - start < BATCH ? count - start : BATCH;
    const long first = chosen ? chosen[start] : start;
    const long *items = chosen && chosen[start + size - 1] - first >= size ? chosen + start : 0;
    double in[INPUTS][BATCH], out[OUTPUTS][BATCH];
    for (int k = 0; k < INPUTS; k++) {
      if (places[k].length) look_up(places + k, in[0], size, in[k]);
      else gather(places + k, first, items, size, in[k]);
      /* Every item goes through the same vector instructions, so that its result does not depend
         on its position in the batch, or therefore on the number of ranks. */
      for (long i = size; i % LANES; i++) in[k][i] = in[k][0];
    }
    for (long lane = 0; lane < size; lane += LANES) {
      if (POINTS > 1)
        for (int k = 0; k < OUTPUTS; k++)
          for (long i = 0; i < LANES; i++) out[k][lane + i] = 0;
#if POINTS <= 4 /* few enough to unroll, which folds away the zeros in their tables */
#pragma GCC unroll 4
#endif
      for (int point = 0; point < POINTS; point++)
        for (long i = 0; i < LANES; i++) KERNEL(lane + i, point)
    }
    for (int k = 0; k < OUTPUTS; k++) scatter(places + INPUTS + k, first, items, size, out[k]);
  }
}
