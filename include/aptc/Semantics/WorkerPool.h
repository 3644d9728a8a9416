#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace aptc::semantics {

/// Keeps what one thread writes out of the cache lines of the others.
inline constexpr size_t CacheLine = 128;

/// Threads that share out numbered tasks. They start on first use, so a small search starts none.
class WorkerPool {
public:
  /// Workers are numbered from 0, which is the calling thread.
  using Task = std::function<void(size_t index, unsigned worker)>;

  explicit WorkerPool(unsigned workers) : workers(workers) {}
  ~WorkerPool();

  /// Returns once `task` has run for each index below `count`. Then throws what the lowest failing one threw.
  void run(size_t count, const Task &task);

  [[nodiscard]] unsigned size() const { return workers; }

private:
  void startThreads(size_t wanted);
  void work(unsigned worker, std::unique_lock<std::mutex> &lock);

  unsigned workers;
  std::vector<std::thread> threads;
  std::mutex mutex;
  std::condition_variable posted;
  std::condition_variable finished;
  const Task *current = nullptr;
  size_t total = 0;
  size_t claimed = 0;
  size_t completed = 0;
  size_t failedIndex = 0;
  std::exception_ptr failure;
  bool closing = false;
};

} // namespace aptc::semantics
