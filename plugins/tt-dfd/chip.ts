import { type Chip, type Halt, type Host, type Image, type RunRequest, TrsError } from '../../stdlib/index.js'
import { COMMAND } from '../dst/index.js'
import { INTERRUPTS } from '../riscv/index.js'
import { type ClockObserver, type HartSignals, RISCV_CHIP, RiscvMachine } from '../riscv-soc/index.js'
import { BUILD_OPTIONS, readBuildOptions } from './debugger/block-options.js'
import { DfdDebugger, type DfdMachine, PAUSE } from './debugger/debugger.js'
import { BlockDevice, blockRegisters } from './debugger/register-map.js'
import { driveHart, HART_SIGNALS, haltedSignals } from './inputs/hart.js'
import { ClaBackend } from './sequencer/backend.js'

const BLOCK_BASE = 0x1100_0000
/** How long the hart must retire one instruction over and over before it counts as stuck. */
const SPINNING_CLOCKS = 1 << 12
const SPINNING: Halt = {
  reason: 'stuck',
  detail: 'The firmware jumps to itself, and the CLA waits for nothing. To run on, give go() { instructions }.',
}

/** The RISC-V chip, with a tt-dfd block that watches hart 0. */
class DfdChip extends RiscvMachine implements DfdMachine, ClockObserver {
  readonly dfd: DfdDebugger
  readonly traced = { atArm: 0, now: 0 }
  readonly #host: Host
  /** Whether the block has had a say in what the firmware did since the last reset. */
  #steered = false
  #untap: (() => void) | undefined
  #encoderTraces = false
  #encoderBytes = 0
  #interrupts = false
  /** The block's time when the current sleep began. The cluster learns of those clocks only afterwards. */
  #sleepBegan: number | undefined
  #sleepIsEndless = false
  #mayStick = false
  #spin = { pc: 0, clocks: 0 }

  constructor(host: Host, image: Image, options: Readonly<Record<string, unknown>>) {
    const { instances: _instances, dstRam: _dstRam, ...own } = options
    super(host, image, own)
    const rest = (): void => this.#rest()
    const dfd = new DfdDebugger(
      { ...readBuildOptions(options), signals: HART_SIGNALS, hasHart: true },
      { spareSignals: ['traced', 'pc', 'cause'], rest },
    )
    const device = new BlockDevice(() => dfd.block)
    this.dfd = dfd
    this.#host = host
    this.triggers = new ClaBackend(this, dfd, this.triggers)
    this.registers = [...this.registers, ...blockRegisters(() => dfd.block, 0)]
    this.trace.companion = {
      arm: (request) => {
        dfd.block.time = this.clocks
        dfd.recorder.arm(request)
        this.traced.atArm = this.traced.now
        this.#encoderTraces = false
        dfd.recorder.enabled = false
      },
      disarm: () => dfd.recorder.disarm(),
    }
    this.mapDevice({
      base: BLOCK_BASE,
      size: device.size,
      read32: (offset) => {
        this.#steered = true
        return device.read32(offset)
      },
      write32: (offset, value) => {
        this.#steered = true
        device.write32(offset, value)
        this.#connect()
      },
    })
  }

  override get clocks(): number {
    return super.clocks + (this.#sleepBegan === undefined ? 0 : this.dfd.block.time - this.#sleepBegan)
  }

  override reset(image: Image, options: { boot: boolean }): string[] {
    const steps = [...super.reset(image, options), ...this.dfd.reset()]
    if (this.trace.armed) this.trace.arm({})
    this.#interrupts = false
    this.#steered = false
    return steps
  }

  /** A snapshot lacks the block, so the way back is run with no CLA. That is the same way only if it just watched. */
  override restore(snapshot: unknown): void {
    if (this.#steered) {
      throw new TrsError('The target cannot go back: the CLA has interrupted it, or has been reached over its bus.')
    }
    const { instances } = this.dfd.block
    if (instances.some(({ cla }) => cla.enabled))
      this.#host.warn('Going back has reset the CLA. Load its program again.')
    for (const instance of instances) this.dfd.unload(instance)
    super.restore(snapshot)
  }

  override run(request: RunRequest): Halt {
    this.#connect()
    this.#mayStick = request.haltWhenStuck
    this.#sleepIsEndless = false
    return this.dfd.standingHalt ?? super.run(request)
  }

  clock(signals: HartSignals): void {
    this.#drive(signals)
    this.#obey(this.dfd.block.clock())
    const spin = this.#spin
    spin.clocks = signals.retired && signals.pc === spin.pc ? spin.clocks + 1 : 0
    spin.pc = signals.pc
    if (spin.clocks % SPINNING_CLOCKS === SPINNING_CLOCKS - 1 && this.#mayStick) this.#haltIfStuck()
  }

  sleep(signals: HartSignals, clocks: number): number {
    if (this.#sleepIsEndless) return Infinity
    const { block } = this.dfd
    this.#drive(signals)
    this.#sleepBegan = block.time
    try {
      const { passed, outcome } = block.wait(clocks)
      this.#sleepIsEndless = outcome === 'endless'
      this.#obey(outcome === 'stop')
      return passed
    } finally {
      this.#sleepBegan = undefined
    }
  }

  /** While the block is off, the hart runs at full speed. */
  #connect(): void {
    const { block } = this.dfd
    const isOn = block.instances.some(({ cla, dst }) => cla.enabled || dst.isEnabled || dst.isBusy)
    const [encoder] = this.traceSystem.encoders
    block.time = this.clocks
    this.#driveInterrupt()
    if (isOn === (this.clockObserver !== undefined)) return
    this.clockObserver = isOn ? this : undefined
    this.#untap?.()
    this.#untap = undefined
    if (!isOn) return
    this.dfd.fillPipelines()
    this.#untap = this.tapIngress(0, ({ size }) => {
      if (size > 0 && encoder.listening) this.traced.now++
    })
  }

  #rest(): void {
    const { block } = this.dfd
    block.time = this.clocks
    driveHart(block.inputs, haltedSignals(this.cluster.harts[0]), this.traced.now)
  }

  #drive(signals: HartSignals): void {
    const { block } = this.dfd
    const { listening } = this.traceSystem.encoders[0]
    driveHart(block.inputs, signals, this.traced.now)
    // Whatever else turns the instruction trace on or off is a trigger to DST too.
    if (listening !== this.#encoderTraces) for (const instance of block.instances) instance.trigger(listening)
    this.#encoderTraces = listening
    const { offset } = this.trace
    if (offset > this.#encoderBytes) block.network.interfaces[0].instructionBytes += offset - this.#encoderBytes
    this.#encoderBytes = offset
  }

  #obey(stops: boolean): void {
    const { commands } = this.dfd.block.instances[0]
    if (commands & (COMMAND.start | COMMAND.stop)) {
      const [encoder] = this.traceSystem.encoders
      const starts = (commands & COMMAND.start) !== 0
      if (starts !== encoder.listening) encoder.trigger(starts)
      this.#encoderTraces = encoder.listening
    }
    this.#driveInterrupt()
    if (stops) this.requestHalt(this.dfd.halt ?? PAUSE)
  }

  #driveInterrupt(): void {
    const { interrupts } = this.dfd.block.instances[0].cla
    if (interrupts !== this.#interrupts) this.setInterrupt(INTERRUPTS.external, interrupts)
    this.#interrupts = interrupts
    this.#steered ||= interrupts
  }

  #haltIfStuck(): void {
    const { block } = this.dfd
    const isCounting = block.instances.some(({ cla }) => cla.isActive)
    if (!isCounting && !block.isWaiting && this.cluster.clint.due === Infinity && this.cluster.harts.length === 1) {
      this.requestHalt(SPINNING)
    }
  }
}

export const DFD_CHIP: Chip = {
  name: 'tt-dfd',
  summary: 'The RISC-V chip with a Core Logic Analyzer and Debug Signal Trace on its first hart',
  codeOrigin: RISCV_CHIP.codeOrigin,
  options: { ...RISCV_CHIP.options, ...BUILD_OPTIONS },
  fits: RISCV_CHIP.fits,
  create: (host, image, options) => new DfdChip(host, image, options),
}
