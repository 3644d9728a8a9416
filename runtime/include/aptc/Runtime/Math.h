#pragma once

/// The functions behind the language's `exp`, `log` and `pow`, for generated code and for the compiler's evaluator.
extern "C" {

double aptc_exp(double x);
double aptc_log(double x);
double aptc_pow(double x, double y);
}
