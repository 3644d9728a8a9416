#include "BackgroundSink.h"

#include <csignal>
#include <utility>

namespace aptc::rt {

BackgroundSink::BackgroundSink(ByteSink &target, size_t capacity, std::function<void()> onFull)
    : target(target), capacity(capacity), onFull(std::move(onFull)) {
  // The thread inherits a mask that leaves every signal to the one that waits on the clock.
  sigset_t all;
  sigset_t usual;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &usual);
  thread = std::thread([this] { pump(); });
  pthread_sigmask(SIG_SETMASK, &usual, nullptr);
}

BackgroundSink::~BackgroundSink() {
  {
    const std::lock_guard lock(mutex);
    closing = true;
  }
  changed.notify_all();
  thread.join();
}

bool BackgroundSink::write(std::string_view bytes) {
  std::unique_lock lock(mutex);
  if (unwritten >= capacity && onFull)
    std::exchange(onFull, {})();
  changed.wait(lock, [this] { return unwritten < capacity; });
  if (failed)
    return false;
  if (bytes.empty())
    return true;
  queued += bytes;
  unwritten += bytes.size();
  lock.unlock();
  changed.notify_all();
  return true;
}

void BackgroundSink::drain() {
  std::unique_lock lock(mutex);
  changed.wait(lock, [this] { return unwritten == 0; });
}

void BackgroundSink::pump() {
  std::string batch;
  std::unique_lock lock(mutex);
  while (true) {
    changed.wait(lock, [this] { return closing || !queued.empty(); });
    if (queued.empty())
      return;
    batch.clear();
    batch.swap(queued);
    lock.unlock();
    const bool written = target.write(batch);
    lock.lock();
    failed = failed || !written;
    unwritten -= batch.size();
    changed.notify_all();
  }
}

} // namespace aptc::rt
