// models/raft_log.aptc with a module for each timer.

#include "../logic/RaftLog.h"
#include "Clock.h"

int sc_main(int argc, char **argv) {
  return peer::simulate<peer::RaftLog, peer::RaftLogLogic>(argc, argv);
}
