// models/storage.aptc with a module for each timer.

#include "../logic/Storage.h"
#include "Clock.h"

int sc_main(int argc, char **argv) {
  return peer::simulate<peer::Storage, peer::StorageLogic>(argc, argv);
}
