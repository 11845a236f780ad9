import {
  type CommandGroup,
  documentCommands,
  type Host,
  hex,
  Report,
  TrsError,
  tableLines,
} from '../../stdlib/index.js'
import { COMPONENT_TYPE } from '../trace-control/index.js'
import type { Cluster } from './cluster.js'

export const RISCV_COMMANDS: CommandGroup = {
  object: 'target',
  page: 'riscv-soc',
  summary:
    'What `target` gains with RISC-V firmware. The options of `target.load` and `probe.configure` are in [RISC-V](../riscv.md).',
  setup: "target.load('harts.elf', { harts: 2 })",
  commands: {
    hart: {
      summary: 'The hart that registers, the PC and `until` refer to, and whose trace a capture decodes to.',
      details: 'Set it to choose another. A breakpoint or a crash chooses the hart that met it.',
      example: 'target.hart = 1\nprint(target.reg.mhartid)',
    },
    harts: {
      summary: "Each hart's `id`, `pc`, `privilege`, `asleep` and `instructions`.",
      example: 'target.go({ clocks: 500 })\nprint(target.harts)',
    },
    discover: {
      summary: 'Lists the trace components, from their Impl and Control registers.',
      parameters: [],
      example: 'target.discover()',
    },
    pibBeats: {
      summary: 'The values on TRC_DATA, beat by beat, with which the PIB in its present mode sends a message.',
      parameters: [
        { name: 'bytes', type: 'any', optional: true, summary: 'The message; by default the calibration pattern.' },
      ],
      returns: 'an array of numbers.',
      example: "target.reg.trPibControl.trPibMode = '4-pin'\nprint(target.pibBeats([0x24, 0x0d]))",
    },
  },
}

function componentRows({ trace, memory }: Cluster): string[][] {
  return trace.system.components.map(({ base }) => {
    const [control, implementation] = new Uint32Array(memory.read(base, 8).buffer)
    const type = Object.entries(COMPONENT_TYPE).find(([, code]) => code === ((implementation >> 8) & 15))?.[0]
    const state = control & 2 ? 'enabled' : control & 1 ? 'active' : 'in reset'
    return [hex(base), `${type}`, `${implementation & 15}.${(implementation >> 4) & 15}`, hex(implementation), state]
  })
}

export function riscvMembers(host: Host, cluster: Cluster): object {
  const members = {
    get hart(): number {
      return cluster.selected.id
    },
    set hart(id: number) {
      const { harts } = cluster
      if (!Number.isInteger(id) || !harts[id])
        throw new TrsError(
          `target.hart must be from 0 to ${harts.length - 1}. For more harts, give target.load { harts }.`,
        )
      cluster.selected = harts[id]
    },
    get harts(): object[] {
      return cluster.harts.map(({ id, pc, privilege, asleep, retired }) => ({
        id,
        pc,
        privilege: privilege === 0 ? 'user' : 'machine',
        asleep,
        instructions: retired,
      }))
    },
    discover: (): Report =>
      Report.print(host, tableLines(componentRows(cluster), ['base', 'component', 'version', 'Impl', 'state'])),
    pibBeats(bytes?: Iterable<number>): number[] {
      const { pib } = cluster.trace.system
      if (pib.get('trPibMode') === 0)
        throw new TrsError("The PIB is off. Set target.reg.trPibControl.trPibMode, as in '4-pin'.")
      if (bytes === undefined) return pib.calibrationBeats()
      const values = Array.from(bytes ?? [])
      if (values.length === 0 || values.some((byte) => byte !== (byte & 0xff)))
        throw new TrsError('A message is an array of bytes.')
      return pib.beats(values)
    },
  }
  return documentCommands(members, RISCV_COMMANDS)
}
