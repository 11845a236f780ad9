import type { CommandGroup, Parameter } from '../../../stdlib/index.js'
import { page } from './records.js'

const REGISTER: Parameter = { name: 'register', type: 'address', summary: 'Its name, or its offset in bytes.' }

export const COMPONENT_COMMANDS: CommandGroup = {
  object: 'component',
  page,
  summary: 'What every component with registers has.',
  setup: 'const component = coresight.etb()',
  commands: {
    reg: {
      summary: 'Its registers by name, as a debugger reaches them: past the lock. Reading has no side effect.',
      example: 'component.reg.FFCR.EnFTC = 1\nprint(component.reg.FFCR)',
    },
    pins: { summary: 'Its trigger lines, by name.', example: 'print(component.pins)' },
    read: {
      summary: 'Reads a register as software on the chip does. Side effects happen only while it is unlocked.',
      parameters: [REGISTER],
      example: "print(component.read('LSR'), component.read(0xfcc))",
    },
    write: {
      summary: 'Writes a register as software on the chip does. A locked component ignores it.',
      parameters: [REGISTER, { name: 'value', type: 'integer', summary: '32 bits.' }],
      returns: 'Whether the write had an effect.',
      example: "print(component.write('TRG', 16), component.unlock().write('TRG', 16))",
    },
    unlock: { summary: 'Writes the key to LAR.', parameters: [], example: "print(component.unlock().read('LSR'))" },
    lock: { summary: 'Locks it again.', parameters: [], example: "print(component.lock().read('LSR'))" },
  },
}

export const PIN_COMMANDS: CommandGroup = {
  object: 'pin',
  page,
  summary: 'A trigger, flush or interrupt line.',
  setup: 'const pin = coresight.cti().pins.TRIGOUT0',
  commands: {
    connect: {
      summary: 'Makes another pin follow this one, or calls a function with each new level.',
      parameters: [{ name: 'to', type: 'any', summary: 'A pin or a function.' }],
      example: 'pin.connect(coresight.etb().pins.TRIGIN).connect((high) => print(high))',
    },
    high: { summary: 'Its level. It can be set.', example: 'pin.high = true\nprint(pin)' },
    pulse: { summary: 'Raises it and lowers it again.', parameters: [], example: 'pin.pulse()' },
  },
}

export const CTM_COMMANDS: CommandGroup = {
  object: 'ctm',
  page,
  summary: 'A cross-trigger matrix.',
  setup: 'const ctm = coresight.ctm()',
  commands: {
    connect: {
      summary: 'Joins their channels to the matrix.',
      parameters: [{ name: 'others', type: 'object', rest: true, summary: 'CTIs and other CTMs.' }],
      example: 'print(ctm.connect(coresight.cti(), coresight.cti()))',
    },
  },
}

export const ROM_COMMANDS: CommandGroup = {
  object: 'rom',
  page,
  summary: 'A ROM table. It lies at 0x80000000, and its components follow it, 4 KB each.',
  setup: 'const etb = coresight.etb()\nconst rom = coresight.rom([coresight.funnel(), etb])',
  commands: {
    discover: {
      summary: 'Walks the table and names each component from its ID registers.',
      parameters: [],
      returns: 'An array of { name, address, part, depth }.',
      example: 'print(rom.discover())',
    },
    addressOf: {
      summary: "A component's address for a debugger. Software uses the same with bit 31 clear.",
      parameters: [{ name: 'component', type: 'object', summary: 'One that the table lists.' }],
      example: 'print(rom.addressOf(etb).toString(16))',
    },
  },
}
