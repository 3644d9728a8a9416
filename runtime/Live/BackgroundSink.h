#pragma once

#include "aptc/Runtime/OutputFile.h"

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace aptc::rt {

/// Passes bytes to another sink on a thread of its own, so that a slow reader does not hold up the writer.
class BackgroundSink final : public ByteSink {
public:
  /// With `capacity` bytes unwritten, write() waits for room rather than lose any. It calls `onFull` the first time.
  BackgroundSink(ByteSink &target, size_t capacity, std::function<void()> onFull = {});
  /// Waits until everything is written.
  ~BackgroundSink() override;

  bool write(std::string_view bytes) override;
  /// Waits until everything so far is written.
  void drain();

private:
  void pump();

  ByteSink &target;
  size_t capacity;
  std::function<void()> onFull;
  std::mutex mutex;
  std::condition_variable changed;
  std::string queued;
  size_t unwritten = 0; ///< What is queued, and what the thread is writing.
  bool failed = false;
  bool closing = false;
  std::thread thread;
};

} // namespace aptc::rt
