/* Sends a file with the protocol of sender.aptc. A frame is its bit and then its bytes; an acknowledgement is a bit. */
#include "link.h"
#include "sender.h"

#include <stdio.h>
#include <stdlib.h>

enum { CAPACITY = sizeof((sender_Chunk *)0)->items / sizeof(int64_t) };

typedef struct Sending {
  sender_instance *protocol;
  FILE *file;
  Link link;
  bool failed;
} Sending;

static void on_ready(void *user, sender_time time) {
  Sending *sending = user;
  sender_Chunk chunk = {0};
  for (int byte = 0; chunk.length < CAPACITY && (byte = getc(sending->file)) != EOF;)
    chunk.items[chunk.length++] = byte;
  if (ferror(sending->file))
    die("cannot read the file");
  sender_offer_get(sending->protocol, time, &chunk);
}

static void on_frame(void *user, sender_time time, const sender_Chunk *chunk, int64_t bit) {
  (void)time;
  unsigned char datagram[1 + CAPACITY] = {(unsigned char)bit};
  for (size_t i = 0; i < chunk->length; ++i)
    datagram[1 + i] = (unsigned char)chunk->items[i];
  link_send(&((Sending *)user)->link, datagram, 1 + chunk->length);
}

static void on_failed(void *user, sender_time time) {
  (void)time;
  ((Sending *)user)->failed = true;
}

int main(int argc, char **argv) {
  const long port = argc >= 4 ? strtol(argv[2], NULL, 10) : 0;
  if (port < 1 || port > 65535) {
    fprintf(stderr, "usage: %s FILE PORT LOSS [PARAM=VALUE...]\n", argv[0]);
    return 2;
  }
  Sending sending = {.file = fopen(argv[1], "rb")};
  if (!sending.file)
    die(argv[1]);
  sending.link = link_open((int)port, argv[3]);
  const sender_options options = {.settings = (const char *const *)argv + 4};
  sender_instance *protocol = sending.protocol = sender_new(&options);
  sender_on_ready(protocol, on_ready, &sending);
  sender_on_frame(protocol, on_frame, &sending);
  sender_on_failed(protocol, on_failed, &sending);

  while (sender_get_status(protocol) == SENDER_RUNNING) {
    const int64_t deadline = sender_time_to_ns(protocol, sender_next_deadline(protocol));
    unsigned char datagram[2];
    const ssize_t size = link_receive(&sending.link, datagram, sizeof datagram, deadline);
    const sender_time now = sender_time_from_ns(protocol, link_elapsed(&sending.link));
    if (size == 1 && datagram[0] <= 1)
      sender_offer_ack(protocol, now, datagram[0]);
    else
      sender_advance(protocol, now);
  }

  const bool delivered = sender_get_status(protocol) == SENDER_TERMINATED && !sending.failed;
  if (!delivered)
    fprintf(stderr, "%s\n", sending.failed ? "the receiver does not answer" : sender_message(protocol));
  sender_free(protocol);
  link_close(&sending.link);
  fclose(sending.file);
  return delivered ? 0 : 1;
}
