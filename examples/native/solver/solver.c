/* Solves the one-dimensional Poisson equation by conjugate gradients. */
#include <stdio.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif

enum { SIZE = 200 };

static double dot(const double *left, const double *right) {
  double sum = 0;
  for (int index = 0; index < SIZE; index++) sum += left[index] * right[index];
  return sum;
}

EXPORT void solve(void) {
  double x[SIZE] = {0}, residual[SIZE], direction[SIZE], image[SIZE];
  for (int index = 0; index < SIZE; index++) residual[index] = direction[index] = 1.0 / (index + 3);
  for (int step = 1; step <= SIZE; step++) {
    const double before = dot(residual, residual);
    for (int index = 0; index < SIZE; index++) {
      image[index] = 2 * direction[index] - (index ? direction[index - 1] : 0) - (index < SIZE - 1 ? direction[index + 1] : 0);
    }
    const double length = before / dot(direction, image);
    for (int index = 0; index < SIZE; index++) x[index] += length * direction[index], residual[index] -= length * image[index];
    const double after = dot(residual, residual);
    for (int index = 0; index < SIZE; index++) direction[index] = residual[index] + after / before * direction[index];
    if (step % 50 == 0) printf("step %3d  residual %12.5e  middle %.15g\n", step, after, x[SIZE / 2]);
  }
}
