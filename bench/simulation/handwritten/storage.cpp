// models/storage.aptc on a minimum over its few timers.

#include "../logic/Storage.h"
#include "Clock.h"

int main(int argc, char **argv) {
  return peer::simulate<peer::Storage, peer::StorageLogic, peer::FewTimers>(argc, argv);
}
