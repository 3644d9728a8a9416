#include "aptc/Support/LargeStack.h"

#include <pthread.h>

#include <csignal>
#include <exception>

namespace aptc {
namespace {

// Only the pages that are touched cost memory.
constexpr size_t PreferredSize = size_t{1} << 30;
constexpr size_t LeastSize = size_t{1} << 24;

struct Task {
  const std::function<int()> &work;
  sigset_t signals{};
  int result = 0;
  std::exception_ptr exception;
};

void *runTask(void *argument) {
  auto &task = *static_cast<Task *>(argument);
  pthread_sigmask(SIG_SETMASK, &task.signals, nullptr);
  try {
    task.result = task.work();
  } catch (...) {
    task.exception = std::current_exception();
  }
  return nullptr;
}

bool runOnStack(Task &task, size_t size) {
  // The waiting thread blocks every signal, so that Ctrl-C interrupts the system calls of the working one.
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &task.signals);

  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, size);
  pthread_t thread{};
  const bool started = pthread_create(&thread, &attributes, runTask, &task) == 0;
  pthread_attr_destroy(&attributes);
  if (started)
    pthread_join(thread, nullptr);
  pthread_sigmask(SIG_SETMASK, &task.signals, nullptr);
  return started;
}

} // namespace

int runOnLargeStack(const std::function<int()> &work) {
  Task task{work};
  // A limit on address space may refuse the preferred size.
  for (size_t size = PreferredSize; size >= LeastSize; size /= 4) {
    if (!runOnStack(task, size))
      continue;
    if (task.exception)
      std::rethrow_exception(task.exception);
    return task.result;
  }
  return work();
}

} // namespace aptc
