// models/arbiter.aptc on a minimum over its few timers.

#include "../logic/Arbiter.h"
#include "Clock.h"

int main(int argc, char **argv) {
  return peer::simulate<peer::Arbiter, peer::ArbiterLogic, peer::FewTimers>(argc, argv);
}
