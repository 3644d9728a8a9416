// models/raft_log.aptc on a binary heap.

#include "../logic/RaftLog.h"
#include "Clock.h"

int main(int argc, char **argv) {
  return peer::simulate<peer::RaftLog, peer::RaftLogLogic, peer::Heap>(argc, argv);
}
