#include "aptc/Semantics/WorkerPool.h"

#include <utility>

namespace aptc::semantics {

WorkerPool::~WorkerPool() {
  {
    const std::lock_guard lock(mutex);
    closing = true;
  }
  posted.notify_all();
  for (std::thread &thread : threads)
    thread.join();
}

void WorkerPool::run(size_t count, const Task &task) {
  if (count == 1) {
    task(0, 0);
    return;
  }
  startThreads(std::min<size_t>(workers, count));
  std::unique_lock lock(mutex);
  current = &task;
  total = count;
  claimed = completed = 0;
  posted.notify_all();
  work(0, lock);
  finished.wait(lock, [&] { return completed == total; });
  if (failure)
    std::rethrow_exception(std::exchange(failure, nullptr));
}

void WorkerPool::startThreads(size_t wanted) {
  try {
    for (unsigned worker = threads.size() + 1; worker < wanted; ++worker) {
      threads.emplace_back([this, worker] {
        std::unique_lock lock(mutex);
        while (!closing) {
          work(worker, lock);
          posted.wait(lock, [&] { return closing || claimed < total; });
        }
      });
    }
  } catch (const std::system_error &) {
    // The host allows no more threads; the result does not depend on their number.
    workers = threads.size() + 1;
  }
}

void WorkerPool::work(unsigned worker, std::unique_lock<std::mutex> &lock) {
  while (claimed < total) {
    const size_t index = claimed++;
    std::exception_ptr thrown;
    lock.unlock();
    try {
      (*current)(index, worker);
    } catch (...) {
      thrown = std::current_exception();
    }
    lock.lock();
    if (thrown && (!failure || index < failedIndex)) {
      failure = thrown;
      failedIndex = index;
    }
    if (++completed == total)
      finished.notify_one();
  }
}

} // namespace aptc::semantics
