/* Prints the port that it listens on, and receives a file from send_file.c with the protocol of receiver.aptc. */
#include "link.h"
#include "receiver.h"

#include <stdio.h>

enum { CAPACITY = sizeof((receiver_Chunk *)0)->items / sizeof(int64_t) };

static void on_put(void *file, receiver_time time, const receiver_Chunk *chunk) {
  (void)time;
  for (size_t i = 0; i < chunk->length; ++i)
    putc((int)chunk->items[i], file);
  /* The acknowledgement that follows promises that the chunk has been written. */
  if (fflush(file) != 0 || ferror(file))
    die("cannot write the file");
}

static void on_ack(void *link, receiver_time time, int64_t bit) {
  (void)time;
  const unsigned char datagram = (unsigned char)bit;
  link_send(link, &datagram, 1);
}

static void offer_frame(receiver_instance *protocol, receiver_time now, const unsigned char *datagram, size_t size) {
  receiver_Chunk chunk = {.length = size - 1};
  for (size_t i = 0; i < chunk.length; ++i)
    chunk.items[i] = datagram[1 + i];
  receiver_offer_frame(protocol, now, &chunk, datagram[0]);
}

int main(int argc, char **argv) {
  if (argc < 3) {
    fprintf(stderr, "usage: %s FILE LOSS [PARAM=VALUE...]\n", argv[0]);
    return 2;
  }
  Link link = link_open(0, argv[2]);
  FILE *file = fopen(argv[1], "wb");
  if (!file)
    die(argv[1]);
  const receiver_options options = {.settings = (const char *const *)argv + 3};
  receiver_instance *protocol = receiver_new(&options);
  receiver_on_put(protocol, on_put, file);
  receiver_on_ack(protocol, on_ack, &link);
  printf("%d\n", link_port(&link));
  fflush(stdout);

  while (receiver_get_status(protocol) == RECEIVER_RUNNING) {
    const int64_t deadline = receiver_time_to_ns(protocol, receiver_next_deadline(protocol));
    unsigned char datagram[2 + CAPACITY];
    const ssize_t size = link_receive(&link, datagram, sizeof datagram, deadline);
    const receiver_time now = receiver_time_from_ns(protocol, link_elapsed(&link));
    if (size >= 1 && size <= 1 + CAPACITY && datagram[0] <= 1)
      offer_frame(protocol, now, datagram, (size_t)size);
    else
      receiver_advance(protocol, now);
  }

  const bool received = receiver_get_status(protocol) == RECEIVER_TERMINATED;
  if (!received)
    fprintf(stderr, "%s\n", receiver_message(protocol));
  receiver_free(protocol);
  link_close(&link);
  if (fclose(file) != 0)
    die(argv[1]);
  return received ? 0 : 1;
}
