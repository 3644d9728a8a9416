#pragma once

#include "aptc/Support/LargeStack.h"

#include <condition_variable>
#include <optional>
#include <string_view>
#include <thread>

/// One thread with a large stack serves all inputs: under the address sanitizer, a new one takes a tenth of a second.
class FuzzWorker {
public:
  explicit FuzzWorker(void (*exercise)(std::string_view)) : exercise(exercise) {
    std::thread([this] { aptc::runOnLargeStack([this]() -> int { serve(); }); }).detach();
  }

  void run(std::string_view bytes) {
    std::unique_lock lock(mutex);
    input = bytes;
    changed.notify_one();
    changed.wait(lock, [&] { return !input; });
  }

private:
  [[noreturn]] void serve() {
    for (std::unique_lock lock(mutex);; changed.notify_one()) {
      changed.wait(lock, [&] { return input.has_value(); });
      exercise(*input);
      input.reset();
    }
  }

  void (*exercise)(std::string_view);
  std::mutex mutex;
  std::condition_variable changed;
  std::optional<std::string_view> input;
};
