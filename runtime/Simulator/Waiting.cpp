#include "Waiting.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace aptc::rt {
namespace {

constexpr size_t MostWaitingTimes = size_t{1} << 24;
constexpr size_t LeastRoom = 16;
constexpr size_t MostWaitingBytes = size_t{256} << 20;

[[noreturn]] void refuseMoreWaiting(const RunError &subject, size_t count) {
  throw RunError(subject.where, subject.what() + (": more than " + std::to_string(count)) +
                                    " occurrences of the first action are waiting for the second; if some never get "
                                    "one, take several shorter runs");
}

} // namespace

void WaitingTimes::clear() {
  for (Queue *queue : used) {
    queue->added = queue->taken = queue->room = 0;
    // Otherwise each queue would keep the memory of its own worst run.
    if (queues.size() > 1 && queue->ring.size() > 4 * LeastRoom)
      queue->ring = std::vector<Ticks>();
  }
  used.clear();
  room = 0;
}

void WaitingTimes::add(Queue &queue, std::span<const Ticks> times) {
  while (queue.added - queue.taken + times.size() > queue.room)
    grow(queue);
  while (!times.empty()) {
    const size_t place = queue.added & (queue.room - 1);
    const size_t count = std::min(times.size(), queue.room - place);
    std::copy_n(times.data(), count, queue.ring.data() + place);
    queue.added += count;
    times = times.subspan(count);
  }
}

int64_t WaitingTimes::countFrom(Ticks time) const {
  size_t count = 0;
  for (const Queue *queue : used) {
    size_t first = queue->taken;
    while (first != queue->added && queue->ring[first & (queue->room - 1)] < time)
      ++first;
    count += queue->added - first;
  }
  return static_cast<int64_t>(count);
}

void WaitingTimes::grow(Queue &queue) {
  const size_t more = std::max(queue.room, LeastRoom);
  if (room + more > MostWaitingTimes + LeastRoom * (queues.size() - 1)) {
    size_t waiting = 0;
    for (const Queue *each : used)
      waiting += each->added - each->taken;
    refuseMoreWaiting(subject, waiting);
  }
  if (queue.room == 0)
    used.push_back(&queue);
  if (queue.ring.size() < queue.room + more)
    queue.ring.resize(queue.room + more);
  // With a copy in each half, every position of the old ring reads the same in the new one.
  std::copy_n(queue.ring.data(), queue.room, queue.ring.data() + queue.room);
  queue.room += more;
  room += more;
}

WaitingFrames::WaitingFrames(const Question &question, Context &context, RunError subject)
    : keyWords(question.keyWords), frameWords(question.firstWords),
      fits(question.fits >= 0 ? context.program->code.functions[question.fits] : nullptr), context(context),
      subject(std::move(subject)) {
  grow();
}

void WaitingFrames::clear() {
  for (uint32_t place = 0; size > 0; ++place) {
    if (links[place].time != Never) {
      slotOf(frameAt(place)) = None;
      --size;
    }
  }
  used = 0;
  firstFree = None;
}

inline uint32_t &WaitingFrames::slotOf(const Word *frame) {
  uint64_t hash = 0;
  for (size_t i = 0; i < keyWords; ++i)
    hash = (std::rotl(hash, 29) ^ static_cast<uint64_t>(frame[i])) * 0x9E3779B97F4A7C15ULL;
  return slots[hash >> hashShift];
}

uint32_t *WaitingFrames::queueOf(const Word *frame) {
  const auto hasKey = [&](const Word *other) {
    for (size_t i = 0; i < keyWords; ++i)
      if (frame[i] != other[i])
        return false;
    return true;
  };
  uint32_t *link = &slotOf(frame);
  while (*link != None && !hasKey(frameAt(*link)))
    link = &links[*link].nextQueue;
  return link;
}

void WaitingFrames::add(Ticks time, const Word *frame) {
  if (full()) [[unlikely]]
    grow();
  const uint32_t place = firstFree != None ? std::exchange(firstFree, links[firstFree].next) : used++;
  ++size;
  links[place] = {time, None, place, None};
  for (size_t i = 0; i < frameWords; ++i)
    frames[place * frameWords + i] = frame[i];
  uint32_t &first = *queueOf(frame);
  if (first == None)
    first = place;
  else
    links[std::exchange(links[first].last, place)].next = place;
}

std::optional<WaitingFrames::Match> WaitingFrames::search(const Word *frame, bool remove) {
  uint32_t &first = *queueOf(frame);
  uint32_t previous = None;
  uint32_t place = first;
  while (place != None && fits != nullptr && fits(&context, 0, frameAt(place), frame, 0, nullptr) == 0)
    previous = std::exchange(place, links[place].next);
  if (place == None)
    return std::nullopt;
  Link &link = links[place];
  const Match match{link.time, frameAt(place)};
  if (!remove)
    return match;

  if (previous != None) {
    links[previous].next = link.next;
    if (link.next == None)
      links[first].last = previous;
  } else if (link.next != None) {
    links[link.next].last = link.last;
    links[link.next].nextQueue = link.nextQueue;
    first = link.next;
  } else {
    first = link.nextQueue;
  }
  link.time = Never;
  link.next = std::exchange(firstFree, place);
  --size;
  return match;
}

std::optional<WaitingFrames::Match> WaitingFrames::oldest() const {
  if (empty())
    return std::nullopt;
  const auto found = std::ranges::min_element(links.begin(), links.begin() + used, {}, &Link::time);
  return Match{found->time, frameAt(static_cast<uint32_t>(found - links.begin()))};
}

int64_t WaitingFrames::countFrom(Ticks time) const {
  return std::count_if(links.begin(), links.begin() + (empty() ? 0 : used),
                       [&](const Link &link) { return link.time >= time && link.time != Never; });
}

void WaitingFrames::grow() {
  const size_t capacity = std::max<size_t>(2 * links.size(), 4);
  if (size > 0 && capacity * (sizeof(Link) + 2 * sizeof(uint32_t) + frameWords * sizeof(Word)) > MostWaitingBytes)
    refuseMoreWaiting(subject, size);
  std::vector<uint32_t> old(2 * capacity, None);
  frames.resize(capacity * frameWords);
  links.resize(capacity);
  slots.swap(old);
  hashShift = 64 - std::countr_zero(slots.size());
  for (uint32_t first : old) {
    while (first != None) {
      const uint32_t place = std::exchange(first, links[first].nextQueue);
      links[place].nextQueue = std::exchange(slotOf(frameAt(place)), place);
    }
  }
}

} // namespace aptc::rt
