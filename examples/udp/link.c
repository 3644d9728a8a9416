#define _XOPEN_SOURCE 700
#include "link.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

void die(const char *what) {
  perror(what);
  exit(1);
}

static int64_t monotonic(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

static struct sockaddr_in loopback(int port) {
  return (struct sockaddr_in){
      .sin_family = AF_INET, .sin_port = htons((uint16_t)port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
}

Link link_open(int peer_port, const char *loss) {
  Link link = {.socket = socket(AF_INET, SOCK_DGRAM, 0), .peer = loopback(peer_port), .opened = monotonic()};
  char *end = NULL;
  link.loss = strtod(loss, &end);
  if (end == loss || *end != '\0' || !(link.loss >= 0 && link.loss <= 1)) {
    fprintf(stderr, "the loss must be a number from 0 to 1\n");
    exit(2);
  }
  /* The two ends lose different datagrams, and each the same ones every time. */
  link.dice[2] = peer_port == 0 ? 1 : 2;
  const struct sockaddr_in own = loopback(0);
  if (link.socket < 0 || bind(link.socket, (const struct sockaddr *)&own, sizeof own) != 0)
    die("cannot open a UDP socket");
  return link;
}

int link_port(const Link *link) {
  struct sockaddr_in own;
  socklen_t size = sizeof own;
  if (getsockname(link->socket, (struct sockaddr *)&own, &size) != 0)
    die("getsockname");
  return ntohs(own.sin_port);
}

void link_close(Link *link) {
  close(link->socket);
  fprintf(stderr, "%ld datagrams sent, %ld of them lost\n", link->sent, link->lost);
}

int64_t link_elapsed(const Link *link) {
  return monotonic() - link->opened;
}

void link_send(Link *link, const unsigned char *bytes, size_t size) {
  ++link->sent;
  if (erand48(link->dice) < link->loss ||
      sendto(link->socket, bytes, size, 0, (const struct sockaddr *)&link->peer, sizeof link->peer) < 0)
    ++link->lost;
}

ssize_t link_receive(Link *link, unsigned char *bytes, size_t capacity, int64_t deadline) {
  const int64_t left = deadline - link_elapsed(link);
  const int64_t milliseconds = left <= 0 ? 0 : (left - 1) / 1000000 + 1;
  struct pollfd watched = {.fd = link->socket, .events = POLLIN};
  if (poll(&watched, 1, milliseconds > INT32_MAX ? -1 : (int)milliseconds) <= 0)
    return -1;

  struct sockaddr_in from;
  socklen_t size = sizeof from;
  const ssize_t received = recvfrom(link->socket, bytes, capacity, 0, (struct sockaddr *)&from, &size);
  if (received >= 0 && link->peer.sin_port == 0)
    link->peer = from;
  return received >= 0 && from.sin_port == link->peer.sin_port ? received : -1;
}
