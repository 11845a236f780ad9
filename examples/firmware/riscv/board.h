/* The devices of the riscv chip, which lie where QEMU's virt board has them, and access to CSRs. */
#include "common.h"

#define MSIP ((volatile u32 *)0x02000000)     /* a word for each hart */
#define MTIMECMP ((volatile u32 *)0x02004000) /* two words for each hart */
#define MTIME ((volatile u32 *)0x0200bff8)

#define read_csr(name) ({ ux value; asm volatile("csrr %0," #name : "=r"(value)); value; })
#define write_csr(name, value) asm volatile("csrw " #name ",%0" : : "r"(value))
#define set_csr(name, bits) asm volatile("csrs " #name ",%0" : : "r"(bits))

enum { MSTATUS_MIE = 1 << 3, SOFTWARE_INTERRUPT = 1 << 3, TIMER_INTERRUPT = 1 << 7 };

static inline void wake_after(u32 clocks) {
  volatile u32 *compare = MTIMECMP + 2 * read_csr(mhartid);
  compare[0] = MTIME[0] + clocks;
  compare[1] = 0;
}
