import { bitField, type Host, withFields } from '../../../stdlib/index.js'
import { bits, EXCEPTIONS, MSR, Trap } from '../../powerpc/index.js'
import { Clocking, PLPRCR, type ResetCause, SCCR } from './clocking.js'
import { InterruptController, levelBits } from './interrupt-controller.js'
import type { Module, ModuleRegister, Surroundings } from './module.js'
import { PeriodicTimer } from './periodic-timer.js'
import { RegisterMap } from './register-map.js'
import { RE, Sci, TE } from './sci.js'
import { Terminal } from './terminal.js'
import { TBE, Timers } from './timers.js'
import { Watchdog } from './watchdog.js'

export const WATCHDOG_RESET = new Trap(EXCEPTIONS.reset, 'the watchdog expiring')
const WATCHDOG_NMI = new Trap(EXCEPTIONS.reset, 'the watchdog expiring, as an NMI')
const NMI = new Trap(EXCEPTIONS.reset, 'an NMI from IRQ0')
const EXTERNAL = new Trap(EXCEPTIONS.external, 'an external interrupt')
const DECREMENTER = new Trap(EXCEPTIONS.decrementer, 'the decrementer passing zero')

/** An interrupt further off than this is one that the firmware never asked for. */
const FAR_OFF = 2 ** 35

export const SIUMCR = { DSHW: bits(8, 8, 'Data show cycles'), DBGC: bits(9, 10, 'What the debug pins show') }

/** Registers that only hold a setting. */
class Settings implements Module {
  state = { SIUMCR: 0, QDSCI_IL: 0 }
  readonly registers: readonly ModuleRegister[] = [
    { ...this.#holding('SIUMCR'), address: 0x2fc000, size: 4, summary: 'SIU configuration', fields: SIUMCR },
    {
      ...this.#holding('QDSCI_IL'),
      address: 0x305004,
      size: 2,
      summary: 'SCI interrupt level',
      fields: { ILDSCI: bitField(12, 8, 'The level; those above 7 come as 7') },
    },
  ]

  reset(): void {
    this.state = { SIUMCR: 0, QDSCI_IL: 0 }
  }

  #holding(name: keyof Settings['state']): Pick<ModuleRegister, 'name' | 'read' | 'write'> {
    const write = (value: number): void => {
      this.state[name] = value
    }
    return { name, read: () => this.state[name], write }
  }
}

/** The modules that firmware needs in order to boot, wired to one another and to the core. */
export class Modules {
  /** The clock at which `update` must next be called. */
  due = Infinity
  /** Whether `interrupt` could return anything. */
  requesting = false
  readonly settings = new Settings()
  readonly clocking: Clocking
  readonly timers: Timers
  readonly interrupts: InterruptController
  readonly terminal: Terminal
  readonly scis: readonly Sci[]
  readonly map: RegisterMap
  readonly #chip: Surroundings
  readonly #periodic: PeriodicTimer
  readonly #watchdog: Watchdog
  readonly #all: readonly Module[]
  #external = false

  constructor(host: Host, chip: Surroundings, warnOnce: (text: string) => void) {
    this.#chip = chip
    this.clocking = new Clocking(chip)
    this.timers = new Timers(chip, this.clocking)
    this.#periodic = new PeriodicTimer(chip, this.clocking)
    this.#watchdog = new Watchdog(chip)
    this.interrupts = new InterruptController(chip, () => this.#levels())
    this.terminal = new Terminal(host, chip)
    this.scis = [0x305008, 0x305020].map(
      (address, n) =>
        new Sci(n + 1, address, (byte, enabled) => {
          if (enabled) this.terminal.receive(byte)
          else warnOnce(`The firmware writes to SCI${n + 1} with its transmitter off. It must set SCC${n + 1}R1[TE].`)
        }),
    )
    const { settings, clocking, timers, interrupts, terminal, scis } = this
    const modules = [settings, clocking, timers, this.#periodic, this.#watchdog, interrupts, terminal, ...scis]
    this.map = new RegisterMap(
      modules.flatMap(({ registers }) => registers),
      () => this.update(),
    )
    this.#all = [...modules, this.map]
  }

  /** Also ends what scripts have sent and asked for. */
  powerOn(): void {
    this.interrupts.forgetScript()
    this.terminal.clear()
    for (const sci of this.scis) sci.state.input = new Uint8Array(0)
    this.reset('EHRS')
  }

  reset(cause: ResetCause): void {
    for (const module of this.#all) module.reset()
    this.clocking.noteReset(cause)
    this.update()
  }

  /** What a debugger's start-up script does for firmware that does not boot. Returns that in words. */
  startUp(): string[] {
    const { clocking, timers } = this
    this.#watchdog.turnOff()
    clocking.state.PLPRCR = withFields(0, PLPRCR, { MF: 9 })
    clocking.state.SCCR = withFields(0, SCCR, { TBS: 1 })
    timers.decrementer = -1
    Object.assign(timers.state, { TBSCR: TBE, pending: false })
    for (const { state } of this.scis) state.control = TE | RE
    this.update()
    return [
      'SYPCR[SWE] = 0: the watchdog off',
      'PLPRCR[MF] = 9: 40 MHz',
      'SCCR[TBS] = 1, TBSCR[TBE] = 1 and DEC = -1: the time base ticks once in 16 clocks',
      'SCC1R1 and SCC2R1 = TE | RE: the serial ports on',
    ]
  }

  update(): void {
    let due = Infinity
    for (const module of this.#all) due = Math.min(due, module.update?.() ?? Infinity)
    this.due = due
    this.#external = this.interrupts.requests
    this.requesting =
      this.#external || this.timers.state.pending || this.#watchdog.state.expired || this.interrupts.state.nonMaskable
  }

  /** The most urgent request that `msr` lets through. */
  interrupt(msr: number): Trap | undefined {
    if (this.#watchdog.state.expired) return this.#watchdog.resets ? WATCHDOG_RESET : WATCHDOG_NMI
    if (this.interrupts.state.nonMaskable) return NMI
    if (!(msr & MSR.EE)) return undefined
    return this.#external ? EXTERNAL : this.timers.state.pending ? DECREMENTER : undefined
  }

  /** The core has taken an exception, or gone to debug mode for it. */
  acknowledge(trap: Trap): void {
    if (trap === DECREMENTER) this.timers.state.pending = false
    else if (trap === EXTERNAL) this.interrupts.state.direct = false
    else if (trap === NMI) this.interrupts.state.nonMaskable = false
    else if (trap === WATCHDOG_NMI || trap === WATCHDOG_RESET) this.#watchdog.state.expired = false
    else return
    this.update()
  }

  /** Whether anything will end an idle loop. */
  willInterrupt(msr: number): boolean {
    const enabled = (msr & MSR.EE) !== 0
    if (this.#watchdog.runs || this.interrupts.expects(enabled)) return true
    const periodic = this.#periodic.runs && (levelBits(this.#periodic.levels) & this.interrupts.state.SIMASK) !== 0
    return enabled && (periodic || this.timers.due - this.#chip.clocks <= FAR_OFF)
  }

  save(): object[] {
    return this.#all.map(({ state }) => ({ ...state }))
  }

  /** The clock must have been put back first. */
  restore(states: readonly object[]): void {
    for (const [at, module] of this.#all.entries()) module.state = { ...states[at] }
    this.update()
  }

  #levels(): number {
    const sciLevel = Math.min(7, (this.settings.state.QDSCI_IL >> 8) & 31)
    const fromSci = this.scis.some(({ requests }) => requests) ? 0x80 >> sciLevel : 0
    return levelBits(fromSci | (this.#periodic.expired ? this.#periodic.levels : 0))
  }
}
