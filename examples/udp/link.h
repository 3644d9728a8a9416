/* A UDP socket on 127.0.0.1 that loses datagrams on purpose, and a clock. Failures end the program. */
#ifndef LINK_H
#define LINK_H

#include <netinet/in.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

typedef struct Link {
  int socket;
  struct sockaddr_in peer; /* Its port is 0 until it is given, or learnt from the first datagram. */
  int64_t opened;
  double loss;
  unsigned short dice[3];
  long sent;
  long lost;
} Link;

/* Binds a free port. `loss` is the share of datagrams that link_send drops, as text. */
Link link_open(int peer_port, const char *loss);
int link_port(const Link *link);
void link_close(Link *link);

/* Nanoseconds since link_open. */
int64_t link_elapsed(const Link *link);
void link_send(Link *link, const unsigned char *bytes, size_t size);
/* Waits for a datagram from the peer until link_elapsed reaches `deadline`. Returns its size, or -1 if none came. */
ssize_t link_receive(Link *link, unsigned char *bytes, size_t capacity, int64_t deadline);

_Noreturn void die(const char *what);

#endif
