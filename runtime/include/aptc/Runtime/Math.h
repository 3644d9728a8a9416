#pragma once

/// The only transcendental functions that may decide a run: those of the language, in generated code and in the
/// compiler's evaluator, and those behind the distributions. They give the same bits on every x86-64 processor, which
/// the system's do not. cmake/AptcMath.cmake takes them from musl.
extern "C" {

double aptc_exp(double x);
double aptc_log(double x);
double aptc_pow(double x, double y);
/// log(1 + x), accurate also for tiny x.
double aptc_log_one_plus(double x);
}
