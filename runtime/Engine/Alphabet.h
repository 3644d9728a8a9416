#pragma once

#include "aptc/Runtime/Model.h"

#include <map>

namespace aptc::rt::engine {

/// A relabeling. Equal ones have equal numbers.
using ImageId = int32_t;
/// What the operators around a parallel term will do with each action. Equal scopes have equal numbers.
using ScopeId = int32_t;

inline constexpr ImageId Identity = 0;
inline constexpr ScopeId OuterScope = 0;

/// What can become of actions: the communication function, and the relabelings met so far with their compositions.
class Alphabet {
public:
  struct Partner {
    Index action;
    Index result;
    bool second; ///< The partner is written to the right of `|`.
  };

  explicit Alphabet(const Model &model);

  [[nodiscard]] const std::vector<Partner> &partners(Index action) const { return partnerLists[action]; }
  /// Null if the two do not communicate.
  [[nodiscard]] const Partner *communication(Index action, Index partner) const;
  /// Whether the action receives a broadcast.
  [[nodiscard]] bool hears(Index action) const { return hearers[action]; }
  /// The same for all actions that can meet or turn into one another.
  [[nodiscard]] Index family(Index action) const { return families[action]; }
  /// Whether some relabeling hides an action of its family.
  [[nodiscard]] bool mayVanish(Index action) const { return vanishing[families[action]]; }
  /// The words of an action's data that every offer knows, of it and of all that it can meet or turn into.
  [[nodiscard]] const std::vector<int32_t> &keyWords(Index action) const { return keys[action]; }

  ImageId intern(const std::vector<Index> &image);
  [[nodiscard]] const std::vector<Index> &image(ImageId id) const { return images[id]; }
  [[nodiscard]] ImageId imageOf(Index relabeling) const { return declared[relabeling]; }
  /// The images below this number are the model's own, so they are numbered alike in every machine.
  [[nodiscard]] ImageId declaredImages() const { return declaredCount; }
  ImageId compose(ImageId inner, ImageId outer) {
    if (inner == Identity || outer == Identity)
      return inner == Identity ? outer : inner;
    return composeDistinct(inner, outer);
  }

  /// The scope inside a parallel term that lies under `image` in `outer`.
  ScopeId scope(ImageId image, ScopeId outer);
  /// Whether the action, as it is, can be part of a step of the whole system.
  [[nodiscard]] bool survives(ScopeId scope, Index action) const { return scopes[scope][action] & Survives; }
  /// Whether a communication of the action can.
  [[nodiscard]] bool communicates(ScopeId scope, Index action) const { return scopes[scope][action] & Communicates; }
  /// Whether either holds once `image` is applied.
  [[nodiscard]] bool useful(ScopeId scope, ImageId image, Index action) const {
    const Index renamed = images[image][action];
    return renamed == Relabeling::Hidden || (renamed != Relabeling::Blocked && scopes[scope][renamed] != 0);
  }

private:
  enum Fate : uint8_t { Survives = 1, Communicates = 2 };

  ImageId composeDistinct(ImageId inner, ImageId outer);
  void findKeyWords(const Model &model);

  std::vector<std::vector<Partner>> partnerLists;
  std::vector<std::vector<int32_t>> keys;
  std::vector<Index> families;
  std::vector<bool> vanishing; ///< By family.
  std::vector<bool> hearers;
  std::vector<std::vector<Index>> images;
  std::vector<ImageId> declared;
  ImageId declaredCount = 0;
  std::map<std::vector<Index>, ImageId> imageNumbers;
  std::map<std::pair<ImageId, ImageId>, ImageId> compositions;
  std::vector<std::vector<uint8_t>> scopes;
  std::map<std::pair<ImageId, ScopeId>, ScopeId> innerScopes;
};

} // namespace aptc::rt::engine
