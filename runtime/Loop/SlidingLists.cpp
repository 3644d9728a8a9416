#include "aptc/Runtime/Loop.h"

#include <cstring>

void aptc_loop_slide_back(int64_t *room, int64_t width) {
  const int64_t distance = room[0];
  room[0] = 0;
  std::memmove(room + 1, room + 1 + distance, width * sizeof(int64_t));
  std::memset(room + 1 + width, 0, distance * sizeof(int64_t));
}
