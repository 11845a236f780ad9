/* A motor controller for a Cortex-R, in mixed A32 and T32 code. It stalls once, and recovers.
 *
 *   arm-none-eabi-gcc -O2 -g -mcpu=cortex-r4 -mthumb -ffreestanding -nostdlib -ffile-prefix-map=$PWD=. \
 *     -Wl,-Ttext=0x10000,-Tdata=0x20000,-z,max-page-size=4096 motor.c -o motor.elf
 *
 * motor.pcs is its run under qemu-arm. test/plugins/etm-model/firmware.test.ts checks that it still is.
 */
#define ARM __attribute__((noipa, target("arm")))
#define THUMB __attribute__((noipa, target("thumb")))
#define STEPS 40
#define STALL_AT 23

enum mode { IDLE, RAMP, RUN, STALLED, BRAKE };

struct pid { int gain, integral_gain, integral, last_error; };

struct pid loop = { 96, 12, 0, 0 };
int speed, set_point;
unsigned short duty;
unsigned char mode, faults;
long long energy;
int history[8];
unsigned stack[256];

ARM int clamp(int value, int low, int high) { return value < low ? low : value > high ? high : value; }

THUMB int read_speed(int step)
{
    if (step == STALL_AT) return speed = 0;
    return speed += (3 * duty - speed) / 4;
}

ARM int update_pid(struct pid *pid, int error)
{
    pid->integral = clamp(pid->integral + error, -20000, 20000);
    pid->last_error = error;
    return (pid->gain * error + pid->integral_gain * pid->integral) >> 8;
}

THUMB void drive_pwm(int demand)
{
    duty = clamp(demand, 0, 1000);
    energy += (long long)duty * speed;
}

THUMB void handle_stall(void)
{
    faults++;
    loop.integral = 0;
}

THUMB void next_mode(int step)
{
    switch (mode) {
    case IDLE: mode = RAMP; break;
    case RAMP: if ((set_point += 300) >= 1800) mode = RUN; break;
    case RUN: if (speed == 0) { handle_stall(); mode = STALLED; } else if (step > STEPS - 6) mode = BRAKE; break;
    case STALLED: set_point = 900; mode = RAMP; break;
    case BRAKE: set_point /= 2; break;
    }
}

ARM int sum(const int *values, int count)
{
    return count == 1 ? values[0] : sum(values, count / 2) + sum(values + count / 2, count - count / 2);
}

ARM void log_average(int step) { if (step % 8 == 7) history[0] = sum(history, 8) / 8; }
THUMB void log_sample(int step) { history[step & 7] = speed; }

void (*loggers[])(int) = { log_sample, log_average, 0 };

THUMB void control_step(int step)
{
    int error = set_point - read_speed(step);
    drive_pwm(update_pid(&loop, error));
    next_mode(step);
    for (void (**logger)(int) = loggers; *logger; logger++) (*logger)(step);
}

THUMB void shut_down(void) { duty = 0; }

THUMB int main(void)
{
    for (int step = 0; step < STEPS; step++) control_step(step);
    shut_down();
    return faults != 1;
}

__attribute__((naked, target("arm"))) void _start(void)
{
    __asm__("ldr sp, =stack + 1024\n bl main\n mov r7, #1\n svc 0\n .ltorg");
}
