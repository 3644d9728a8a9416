#include "aptc/Runtime/Math.h"

#include <cmath>

double aptc_exp(double x) {
  return std::exp(x);
}

double aptc_log(double x) {
  return std::log(x);
}

double aptc_pow(double x, double y) {
  return std::pow(x, y);
}
