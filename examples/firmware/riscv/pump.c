/* A pump controller. A small kernel in machine mode keeps time and serves calls; the control loop runs in user mode. */
#include "board.h"

enum { CALL_SET_MOTOR, CALL_EXIT, TICK_CLOCKS = 500, ROUNDS = 40 };

volatile u32 ticks, motor, alarms;
volatile int pressure;
static int samples[8];

FN void on_tick(void) {
  ticks++;
  wake_after(TICK_CLOCKS);
}

/* The C side of the trap handler in kernel.S. It returns whether to go back to the interrupted code. */
FN int on_trap(ux call, ux argument) {
  if ((sx)read_csr(mcause) < 0) {
    on_tick();
    return 1;
  }
  write_csr(mepc, read_csr(mepc) + 4);
  if (call == CALL_SET_MOTOR) motor = argument;
  return call != CALL_EXIT;
}

static inline void call_kernel(ux call, ux argument) {
  register ux a0 asm("a0") = call, a1 asm("a1") = argument;
  asm volatile("ecall" : : "r"(a0), "r"(a1) : "memory");
}

FN int read_sensor(u32 round) { return (int)(motor * 3 + rnd() % 32) - 40 + (round == 25 ? 900 : 0); }

FN int smooth(int sample) {
  int sum = sample;
  for (u32 i = COUNT(samples) - 1; i > 0; i--) sum += samples[i] = samples[i - 1];
  samples[0] = sample;
  return sum / (int)COUNT(samples);
}

FN void raise_alarm(void) { alarms++; }

FN u32 regulate(int measured) {
  int speed = (int)motor + (200 - measured) / 12;
  if (measured > 280) raise_alarm();
  return speed < 0 ? 0 : speed > 100 ? 100 : speed;
}

FN void control_loop(void) {
  for (u32 round = 0; round < ROUNDS; round++) {
    pressure = smooth(read_sensor(round));
    call_kernel(CALL_SET_MOTOR, regulate(pressure));
  }
  call_kernel(CALL_EXIT, 0);
}

void run_as_user(void (*task)(void));

int main(void) {
  wake_after(TICK_CLOCKS);
  set_csr(mie, TIMER_INTERRUPT);
  run_as_user(control_loop);
  write_csr(mie, 0);
  return motor;
}
