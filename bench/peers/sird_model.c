/* SIRD as compiled code for deSolve. */

static double beta;

void initmod(void (*read_parameters)(int*, double*)) {
  int count = 1;
  read_parameters(&count, &beta);
}

void derivs(int* size, double* t, double* y, double* dy, double* outputs, int* counts) {
  const double infection = beta * y[0] * y[1] / (y[0] + y[1] + y[2]);
  dy[0] = -infection;
  dy[1] = infection - 0.11 * y[1];
  dy[2] = 0.1 * y[1];
  dy[3] = 0.01 * y[1];
}
