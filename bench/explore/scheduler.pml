/* scheduler.aptc with N = 8 or 16, state for state. One process over an array is smaller and quicker in SPIN than a
   process for each cell with rendezvous channels. */

#define WAITING 0
#define HOLDING 1
#define RUNNING 2  /* and holding the token */
#define FINISHED 3 /* and holding the token */
#define PASSED 4   /* and still running */

#define NEXT(i) cell[(i + 1) % N]
#define CELL(i)                                                                                \
  :: d_step { cell[i] == HOLDING -> cell[i] = RUNNING }                                        \
  :: d_step { cell[i] == RUNNING -> cell[i] = FINISHED }                                       \
  :: d_step { cell[i] == PASSED -> cell[i] = WAITING }                                         \
  :: d_step { cell[i] == RUNNING && NEXT(i) == WAITING -> cell[i] = PASSED; NEXT(i) = HOLDING } \
  :: d_step { cell[i] == FINISHED && NEXT(i) == WAITING -> cell[i] = WAITING; NEXT(i) = HOLDING }

byte cell[N] = { HOLDING, WAITING };

active proctype scheduler() {
  do
  CELL(0) CELL(1) CELL(2) CELL(3) CELL(4) CELL(5) CELL(6) CELL(7)
#if N == 16
  CELL(8) CELL(9) CELL(10) CELL(11) CELL(12) CELL(13) CELL(14) CELL(15)
#endif
  od
}
