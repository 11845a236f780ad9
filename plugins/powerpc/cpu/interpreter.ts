import { hex } from '../../../stdlib/index.js'
import { FEX } from '../float/status.js'
import type { Definition } from '../isa/definition.js'
import { definitionOf } from '../isa/table.js'
import type { Cpu } from './cpu.js'
import { EXCEPTIONS, SRR1, Trap } from './exceptions.js'
import { addressCode, compile, expandRegisters, fieldsUsed, fieldValue } from './semantics.js'
import { MSR, SLOT } from './state.js'

/** Runs the instruction at the PC and moves the PC on. Returns whether it branched; throws a Trap if it cannot complete. */
export type Execute = () => boolean

type Binder = (...fields: number[]) => Execute

const WRITES_STATUS = /^(mtfs|mtmsr|rfi)/

/** §3.15.4.11 */
function assistIfEnabled({ fpu, msr }: Cpu): void {
  if (fpu.raisedEnabled && msr & (MSR.FE0 | MSR.FE1))
    throw new Trap(EXCEPTIONS.floatAssist, 'an enabled floating-point exception')
}

/** §3.15.4.6 */
function trapIfPending(cpu: Cpu): void {
  if (cpu.fpu.status & FEX && cpu.msr & (MSR.FE0 | MSR.FE1)) {
    cpu.completionTrap = new Trap(EXCEPTIONS.program, 'a pending floating-point exception', SRR1.FLOAT_ENABLED)
  }
}

/** The reference for what instructions do. Each row of the table becomes a function when it is first needed. */
export class Interpreter {
  readonly #cpu: Cpu
  readonly #binders = new Map<Definition, { fields: string[]; bind: Binder }>()

  constructor(cpu: Cpu) {
    this.#cpu = cpu
  }

  prepare(word: number): Execute {
    const definition = definitionOf(word)
    if (!definition) {
      const trap = new Trap(EXCEPTIONS.emulation, `an illegal instruction (${hex(word >>> 0)})`)
      return () => {
        throw trap
      }
    }
    const binder = this.#binders.get(definition) ?? this.#compile(definition)
    return binder.bind(...binder.fields.map((name) => fieldValue(name, word)))
  }

  #compile(definition: Definition): { fields: string[]; bind: Binder } {
    const { float, access, mnemonic } = definition
    const steps = [
      float && 'cpu.requireFloat();fpu.raisedEnabled=false',
      addressCode(definition),
      float && access && 'cpu.requireAligned(ea)',
      definition.code,
      float && 'assistIfEnabled(cpu)',
      WRITES_STATUS.test(mnemonic) && 'trapIfPending(cpu)',
    ]
    const code = expandRegisters(steps.filter(Boolean).join(';')).replace(
      /\b(load|store)(\d)\((ea[+\d]*)/g,
      'cpu.system.$1(($3)>>>0,$2',
    )
    const fields = fieldsUsed(code)
    const body = `(${fields})=>()=>{const PC=r[${SLOT.PC}];let taken=false,to=0;${code};r[${SLOT.PC}]=taken?to:PC+4;return taken}`
    const binder = { fields, bind: compile<Binder>(this.#cpu, body, { assistIfEnabled, trapIfPending }) }
    this.#binders.set(definition, binder)
    return binder
  }
}
