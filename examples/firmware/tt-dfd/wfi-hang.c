/* A data logger that sleeps between timer ticks. It has a bug: one path through the handler leaves the timer off. */
#include "../riscv/board.h"

enum { TICK_CLOCKS = 200, QUEUE_LENGTH = 8, SEND_EVERY = 5, SENT_AT_ONCE = 3 };

volatile u32 ticks, queued, dropped, checksum;
static u32 queue[QUEUE_LENGTH];

FN void start_timer(void) { wake_after(TICK_CLOCKS); }

FN void stop_timer(void) { MTIMECMP[1] = -1; }

FN void drop_sample(void) { dropped++; }

FN void store_sample(void) { queue[queued++] = rnd(); }

__attribute__((interrupt("machine"), aligned(4))) void on_timer(void) {
  stop_timer();
  ticks++;
  if (queued == QUEUE_LENGTH) {
    drop_sample();
    return;
  }
  store_sample();
  start_timer();
}

FN void send_samples(void) {
  for (int n = 0; n < SENT_AT_ONCE && queued > 0; n++) checksum = mix(checksum, queue[--queued]);
}

FN void idle(void) { asm volatile("wfi"); }

int main(void) {
  write_csr(mtvec, on_timer);
  start_timer();
  set_csr(mie, TIMER_INTERRUPT);
  set_csr(mstatus, MSTATUS_MIE);
  for (;;) {
    idle();
    if (ticks % SEND_EVERY == 0) send_samples();
  }
}
