import {
  type Context,
  DEFAULT_RUN_LIMIT,
  DISPLAY,
  documentCommands,
  grouped,
  SCRIPT_NAME,
  ScriptObject,
  stopIfInterrupted,
  TrsError,
} from '../../stdlib/index.js'
import { RomTable } from './bus/rom-table.js'
import { ClockDomain } from './clock-domain.js'
import { CORESIGHT_COMMANDS } from './commands/coresight.js'
import { Dap, type Wire } from './dap/dap.js'
import { Pmu } from './pmu/pmu.js'
import { Etb } from './trace/etb.js'
import { Itm } from './trace/itm.js'
import { Funnel, Replicator } from './trace/links.js'
import { Swo } from './trace/swo.js'
import { Tpiu } from './trace/tpiu.js'
import { Cti, Ctm } from './trigger/cross-trigger.js'

/** `coresight`: makes components, and runs their clock. */
export class CoreSight extends ScriptObject {
  readonly #context: Context
  readonly #domain: ClockDomain

  constructor(context: Context) {
    super()
    this.#context = context
    this.#domain = ClockDomain.of(context)
  }

  funnel(): Funnel {
    return new Funnel(this.#domain)
  }

  replicator(): Replicator {
    return new Replicator()
  }

  etb({ depth }: { depth?: number } = {}): Etb {
    return new Etb(this.#domain, depth)
  }

  tpiu(): Tpiu {
    return new Tpiu(this.#domain)
  }

  swo(): Swo {
    return new Swo(this.#domain)
  }

  itm(): Itm {
    return new Itm(this.#domain)
  }

  cti({ sticky }: { sticky?: number[] } = {}): Cti {
    return new Cti(sticky)
  }

  ctm(): Ctm {
    return new Ctm()
  }

  pmu(options?: { counters?: number; bits?: number }): Pmu {
    return new Pmu(this.#context, options)
  }

  rom(components: readonly unknown[]): RomTable {
    return new RomTable(components)
  }

  dap({ rom, wire = 'swd' }: { rom?: RomTable; wire?: Wire } = {}): Dap {
    return new Dap(this.#context, rom, wire)
  }

  clock(count?: number): number {
    if (count !== undefined && count > DEFAULT_RUN_LIMIT) {
      throw new TrsError(`coresight.clock takes at most ${grouped(DEFAULT_RUN_LIMIT)} clocks.`)
    }
    for (let clocks = 1; clocks <= (count ?? Infinity); clocks++) {
      if (clocks % 4096 === 0) stopIfInterrupted(this.#context.host)
      if (!this.#domain.tick() && count === undefined) return clocks - 1
    }
    return count ?? 0
  }

  get [SCRIPT_NAME](): string {
    return 'coresight'
  }

  [DISPLAY](): string {
    return "coresight: makes components, such as coresight.etb(). See help('coresight')."
  }
}

documentCommands(CoreSight.prototype, CORESIGHT_COMMANDS)
