#pragma once

#include <type_traits>

namespace aptc::rt::engine {

template <typename Signature>
class FunctionRef;

/// A callable that is only borrowed, so passing one never allocates.
template <typename Result, typename... Arguments>
class FunctionRef<Result(Arguments...)> {
public:
  template <typename Callable>
    requires(!std::is_same_v<Callable, FunctionRef>)
  FunctionRef(const Callable &callable)
      : object(&callable), call([](const void *erased, Arguments... arguments) -> Result {
          return (*static_cast<const Callable *>(erased))(arguments...);
        }) {}

  Result operator()(Arguments... arguments) const { return call(object, arguments...); }

private:
  const void *object;
  Result (*call)(const void *, Arguments...);
};

} // namespace aptc::rt::engine
