/* The interface between generated code and the runtime. Valid as C11 and as C++. */
#pragma once

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define APTC_ABI_VERSION 1

/* "No upper bound", as a time or as the end of a range. No step happens at this time. */
#define APTC_NEVER INT64_MAX

struct AptcLoop;

/* What all generated code can reach. One for each run in progress; there is no global state. */
typedef struct AptcContext {
  const int64_t *params;       /* The words of every param, at Param::offset. */
  struct AptcBuilder *builder; /* Receives the aptc_build calls. Defined by the tree engine. */
  int64_t callDepth;           /* Nested calls of recursive functions. Zero it after a failure. */
} AptcContext;

/* Every entry of AptcProgram::functions. Model.h says what each request reads, writes and returns. */
typedef int64_t (*AptcFunction)(AptcContext *context, int64_t request, const int64_t *variables, const int64_t *binders,
                                int64_t time, int64_t *out);

/* The one symbol that a compiled specification exports, as `aptc_program`. */
typedef struct AptcProgram {
  int64_t version;      /* APTC_ABI_VERSION */
  const uint8_t *model; /* A serialised aptc::rt::Model. */
  int64_t modelSize;
  const AptcFunction *functions;
  void (*stepLoop)(struct AptcLoop *loop); /* Null if the specification has no generated step loop. */
} AptcProgram;

/* Throws aptc::rt::RunError for Model::failures[site]; `value` is the offending word. */
__attribute__((noreturn)) void aptc_fail(AptcContext *context, int64_t site, int64_t value);

/* Generated code describes a state in postfix order, on a stack that ends up holding one tree. */

/* Pushes the terminated process. It is never an operand of the calls below. */
void aptc_build_done(AptcContext *context);
/* Pushes a location with its variables, which are copied. */
void aptc_build_leaf(AptcContext *context, int64_t location, const int64_t *variables);
/* Replaces the top, x, by `x . location`. When x terminates, the word at Location::start becomes that time. */
void aptc_build_then(AptcContext *context, int64_t location, const int64_t *variables);
/* Puts the top under Model::relabelings[relabeling]. */
void aptc_build_relabel(AptcContext *context, int64_t relabeling);
/* Joins the top `count` trees with a Composition. Merge takes one or more, the others exactly two. */
void aptc_build_parallel(AptcContext *context, int64_t composition, int64_t count);
/* Gives this name (unless -1) and number (unless APTC_NEVER) to each leaf and `then` of the top tree that has none.
   Whatever has none at the end takes that of the leaf it replaces, and in a root Model::components[0]. */
void aptc_build_component(AptcContext *context, int64_t name, int64_t number);

#ifdef __cplusplus
}
#endif
