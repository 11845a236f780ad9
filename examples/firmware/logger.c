/* A data logger that boots from reset, samples on the periodic interrupt and reports on SCI1.
   It has one bug, on purpose: examples/mpc555-crash.trs finds it. Build it with:
     powerpc-linux-gnu-gcc -mcpu=505 -O1 -g -fdebug-prefix-map=$PWD=. -ffreestanding -fno-pic -fno-pie -msdata=none \
       -fno-asynchronous-unwind-tables -fno-stack-protector -Wa,-mregnames -nostdlib -static -no-pie \
       -Wl,--build-id=none,-z,max-page-size=256,-z,noexecstack -T logger.ld logger-start.S logger.c -o logger.elf */
typedef unsigned short u16;
typedef unsigned int u32;

#define REG16(address) (*(volatile u16 *)(address))
#define REG32(address) (*(volatile u32 *)(address))
#define SYPCR REG32(0x2fc004)
#define SWSR REG16(0x2fc00e)
#define SIMASK REG32(0x2fc014)
#define PISCR REG16(0x2fc240)
#define PITC REG32(0x2fc244)
#define PLPRCR REG32(0x2fc284)
#define SCC1R0 REG16(0x305008)
#define SCC1R1 REG16(0x30500a)
#define SC1SR REG16(0x30500c)
#define SC1DR REG16(0x30500e)

#define SAMPLES 8
#define APART __attribute__((noinline))

static volatile struct {
  u32 samples[SAMPLES];
  void (*report)(u32 sum);
} logger;
static volatile u32 next, ticks;

static APART void put(char c) {
  while (!(SC1SR & 0x100)) {}
  SC1DR = c;
}

static APART void print(const char *text) {
  while (*text) put(*text++);
}

static APART void print_number(u32 n) {
  if (n >= 10) print_number(n / 10);
  put('0' + n % 10);
}

static void report_sum(u32 sum) {
  print("sum ");
  print_number(sum);
  put('\n');
}

static APART void store_sample(u32 sample) {
  logger.samples[next] = sample;
  next = next < SAMPLES ? next + 1 : 0;
}

/* From the external interrupt's vector. */
void on_interrupt(void) {
  PISCR |= 0x80;
  store_sample(0x800000 + 4 * ++ticks);
}

static APART void start_chip(void) {
  SYPCR = (20000 << 16) | 0xff06;    /* the watchdog resets after 20,000 clocks */
  PLPRCR = 9 << 20;                  /* 40 MHz */
  while (!(PLPRCR & 0x10000)) {}
  SCC1R0 = 40000000 / (32 * 9600);
  SCC1R1 = 0x0c;
  PITC = (50 - 1) << 16;             /* every 50 microseconds */
  PISCR = 0x8000 | 0x05;             /* level 0 */
  SIMASK = 0x40000000;
  __asm__ volatile("mtspr 80, 0");   /* EIE */
}

static APART void summarize(void) {
  u32 sum = 0;
  for (int i = 0; i < SAMPLES; i++) sum += logger.samples[i] & 0xff;
  logger.report(sum);
}

int main(void) {
  logger.report = report_sum;
  start_chip();
  print("logger up\n");
  for (u32 due = 3;; due += 3) {
    while (ticks < due) {
      SWSR = 0x556c;
      SWSR = 0xaa39;
    }
    summarize();
  }
}
