// Times CVODE's BDF on one job from cvode.go: a reaction of several fields on a line or a square of n points a side,
// between closed walls. A line gets a band Jacobian from differences, and a square GMRES.
//
// Arguments: model, fields, n, dimensions, end, accuracy, seconds, and each field's diffusivity. Standard input has the
// start and the reference as doubles, field after field. Standard output gets the best time in seconds, and the answer.
#include <cvode/cvode.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_band.h>
#include <time.h>

static int fields, side, dimensions, points;
static double rates[3];
static enum { BRUSSELATOR, ALLEN_CAHN, ROBERTSON } model;

// The fields are interleaved, which keeps the band narrow.
static int slope(double t, N_Vector state, N_Vector result, void *unused) {
  const double *u = N_VGetArrayPointer(state);
  double *du = N_VGetArrayPointer(result);
  for (int p = 0; p < points; p++) {
    const double *y = u + p * fields;
    double *f = du + p * fields;
    switch (model) {
    case BRUSSELATOR:
      f[0] = 1 + y[0] * y[0] * y[1] - 4 * y[0];
      f[1] = 3 * y[0] - y[0] * y[0] * y[1];
      break;
    case ALLEN_CAHN:
      f[0] = y[0] - y[0] * y[0] * y[0];
      break;
    case ROBERTSON:
      f[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
      f[2] = 3e7 * y[1] * y[1];
      f[1] = -f[0] - f[2];
    }
    for (int axis = 0, stride = 1; axis < dimensions; axis++, stride *= side) {
      int i = dimensions == 1 ? p : p / stride % side;
      const double *below = i > 0 ? y - stride * fields : y, *above = i < side - 1 ? y + stride * fields : y;
      for (int k = 0; k < fields; k++) f[k] += rates[k] * ((below[k] - y[k]) + (above[k] - y[k]));
    }
  }
  return 0;
}

// solve does the whole job, and returns the largest difference from the reference.
static double solve(double tolerance, double end, const double *start, const double *reference, double *answer) {
  int size = fields * points;
  SUNContext context;
  SUNContext_Create(NULL, &context);
  N_Vector state = N_VNew_Serial(size, context);
  double *u = N_VGetArrayPointer(state), t, worst = 0;
  for (int i = 0; i < size; i++) u[i % points * fields + i / points] = start[i];
  void *cvode = CVodeCreate(CV_BDF, context);
  CVodeInit(cvode, slope, 0, state);
  CVodeSStolerances(cvode, tolerance, model == ROBERTSON ? tolerance / 1000 : tolerance);
  CVodeSetMaxNumSteps(cvode, 1000000);
  SUNMatrix band = dimensions == 1 ? SUNBandMatrix(size, fields, fields, context) : NULL;
  SUNLinearSolver linear = band ? SUNLinSol_Band(state, band, context) : SUNLinSol_SPGMR(state, SUN_PREC_NONE, 20, context);
  CVodeSetLinearSolver(cvode, linear, band);
  if (CVode(cvode, end, state, &t, CV_NORMAL) < 0) worst = INFINITY;
  for (int i = 0; i < size; i++) {
    answer[i] = u[i % points * fields + i / points];
    worst = fmax(worst, fabs(answer[i] - reference[i]));
  }
  CVodeFree(&cvode);
  SUNLinSolFree(linear);
  if (band) SUNMatDestroy(band);
  N_VDestroy(state);
  SUNContext_Free(&context);
  return worst;
}

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + 1e-9 * t.tv_nsec;
}

int main(int argc, char **argv) {
  model = atoi(argv[1]), fields = atoi(argv[2]), side = atoi(argv[3]), dimensions = atoi(argv[4]);
  points = dimensions == 1 ? side : side * side;
  double end = atof(argv[5]), accuracy = atof(argv[6]), seconds = atof(argv[7]);
  for (int k = 0; k < fields; k++) rates[k] = atof(argv[8 + k]) * side * side;
  size_t size = fields * points;
  double *start = malloc(3 * size * sizeof(double)), *reference = start + size, *answer = reference + size;
  if (fread(start, sizeof(double), 2 * size, stdin) != 2 * size) return 1;

  double tolerance = 1e-4, best = INFINITY; // the same ladder as in reaction.go, but coarser where a run takes seconds
  while (solve(tolerance, end, start, reference, answer) > accuracy) {
    tolerance /= dimensions == 1 ? 1.2 : 2;
    if (tolerance < 1e-13) return 1;
  }
  for (double began = now(), last = began; last == began || last - began < seconds;) {
    solve(tolerance, end, start, reference, answer);
    best = fmin(best, now() - last);
    last = now();
  }
  fwrite(&best, sizeof best, 1, stdout);
  fwrite(answer, sizeof(double), size, stdout);
  return 0;
}
