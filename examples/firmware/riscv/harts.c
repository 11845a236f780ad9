/* Every hart takes numbers from one list and counts the primes. Hart 0 waits for the others, then goes to `done`. */
#include "board.h"

enum { LIMIT = 400 };

u32 next_number = 2, primes, working, lock;
volatile u32 timer_ticks[16];

__attribute__((interrupt("machine"), aligned(4))) static void on_timer(void) {
  timer_ticks[read_csr(mhartid)]++;
  wake_after(1500);
}

FN static int is_prime(u32 n) {
  for (u32 d = 2; d * d <= n; d++)
    if (n % d == 0) return 0;
  return 1;
}

FN static void count_prime(void) {
  for (u32 open = 0; !__atomic_compare_exchange_n(&lock, &open, 1, 0, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED);) open = 0;
  primes++;
  __atomic_store_n(&lock, 0, __ATOMIC_RELEASE);
}

FN static void work(void) {
  for (u32 n; (n = __atomic_fetch_add(&next_number, 1, __ATOMIC_RELAXED)) < LIMIT;)
    if (is_prime(n)) count_prime();
}

int main(ux hart) {
  __atomic_fetch_add(&working, 1, __ATOMIC_RELAXED);
  write_csr(mtvec, on_timer);
  wake_after(1000 + 100 * hart);
  set_csr(mie, TIMER_INTERRUPT);
  set_csr(mstatus, MSTATUS_MIE);
  work();
  write_csr(mie, 0);
  __atomic_fetch_sub(&working, 1, __ATOMIC_RELEASE);
  while (hart == 0 && __atomic_load_n(&working, __ATOMIC_ACQUIRE)) {}
  return primes;
}
