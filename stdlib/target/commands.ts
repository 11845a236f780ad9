import type { CommandGroup, Options, Parameter } from '../help/records.js'
import { ACCESS_OPTIONS, EXEC_OPTIONS } from '../sequencer/commands.js'

const BOOT = {
  type: 'boolean',
  summary: 'Start at the reset vector, and leave the set-up of the chip to the firmware.',
} as const

export const LOAD_OPTIONS: Options = {
  chip: { type: 'string', summary: 'Which chip, where the file does not tell.' },
  at: { type: 'address', summary: "Where a raw binary goes. 'FILE@ADDRESS' says the same." },
  entry: { type: 'address', summary: "Where to start; by default the file's entry, else its lowest address." },
  boot: BOOT,
}

export const ASSEMBLE_OPTIONS: Options = {
  at: { type: 'address', summary: 'The address of its first instruction.' },
  chip: { type: 'string', summary: 'By default the chip in use.' },
}

const WHERE: Parameter = {
  name: 'where',
  type: 'address',
  summary: "A number, 'symbol', 'symbol+0x10', 'variable.member' or 'file.c:42'.",
}

const options = (summary: string, all: Options): Parameter => ({ name: 'options', summary, options: all })
const LOADED = "target.load('engine.elf')"

export const TARGET_COMMANDS: CommandGroup = {
  object: 'target',
  page: 'target',
  summary: 'The chip and its firmware. It is halted whenever you can type.',
  setup: LOADED,
  commands: {
    load: {
      summary: 'Loads an ELF, S-record, Intel HEX or raw binary file, and halts at its entry.',
      details: "An ELF file picks the chip. It then does what a debugger's start-up script does: see target.setup.",
      parameters: [
        {
          name: 'path',
          type: 'path',
          summary: "Sought in the working folder, the script's, then the bundled firmware.",
        },
        { ...options('What the file does not say. A chip may take more.', LOAD_OPTIONS), open: true },
      ],
      example: 'print(target)',
    },
    assemble: {
      summary: 'Assembles a program and loads it; with `at`, patches the loaded firmware.',
      parameters: [
        { name: 'source', type: 'string', summary: 'GNU assembler syntax. Labels become symbols.' },
        { ...options('Where it goes. A chip may take more, as in target.load.', ASSEMBLE_OPTIONS), open: true },
      ],
      example: `target.assemble(\`
start: li r3, 0
loop:  addi r3, r3, 1
       cmpwi r3, 5
       blt loop
done:  b done\`)
target.go({ until: 'done' }); print(target.reg.r3)`,
    },
    connect: {
      summary:
        'Makes the target a board, or any other GDB server, with the same calls for run control, registers and memory.',
      details:
        "It needs --allow-net. The loaded image gives the symbols, and nothing is written to the board. target.monitor(text) sends a command to the server, such as OpenOCD's 'reset halt'.",
      parameters: [
        { name: 'address', type: 'string', summary: 'HOST:PORT' },
        options('Details.', {
          image: { type: 'path', summary: 'The firmware that runs there; by default the loaded one.' },
          timeout: { type: 'number', summary: 'How many seconds to wait for an answer; by default 5.' },
        }),
      ],
      example: "try {\n  target.connect('localhost:3333')\n} catch (error) {\n  print(error.message)\n}",
    },
    disconnect: { summary: 'Lets go of the target. A board runs on.', parameters: [], example: 'target.disconnect()' },
    reset: {
      summary: 'Starts the firmware afresh. Breakpoints stay.',
      parameters: [options('How to start.', { boot: BOOT })],
      example: 'target.step(100); target.reset()',
    },
    go: {
      summary: 'Runs until a breakpoint, a limit or a crash.',
      details: 'With no limit, a script gives up after 500 million instructions; at a prompt, Ctrl-C stops the run.',
      parameters: [
        options('Limits.', {
          until: { type: 'address', summary: 'Stop on next coming here. It takes no comparator.' },
          instructions: { type: 'count', summary: 'Stop after so many more instructions.' },
          clocks: { type: 'count', summary: 'Stop at the first instruction boundary after so many more clocks.' },
        }),
      ],
      returns: 'a stop: { reason, pc, symbol, detail, breakpoint, instructions, clocks, message }.',
      example: "print(target.go({ until: 'done' }))",
    },
    step: {
      summary: 'Runs single instructions.',
      parameters: [{ name: 'count', type: 'count', optional: true, summary: 'How many; by default 1.' }],
      returns: 'a stop.',
      example: 'print(target.step(3))',
    },
    stepBack: {
      summary: 'Undoes instructions, on a simulated target. Registers and memory are as they were.',
      details: 'It replays the run from a checkpoint, and so disarms the probe.',
      parameters: [{ name: 'count', type: 'count', optional: true, summary: 'How many; by default 1.' }],
      returns: 'a stop.',
      example: "target.go({ until: 'done' })\nprint(target.stepBack(3))",
    },
    goBack: {
      summary: 'Runs backwards to the last breakpoint, or to the instruction that last tripped a watchpoint.',
      parameters: [],
      returns: 'a stop.',
      example: "target.go({ until: 'done' })\ntarget.watch('engine.state')\nprint(target.goBack())",
    },
    view: {
      summary: 'Shows registers, code, memory or the breakpoint logic, live. The target can be stepped from there.',
      parameters: [
        {
          name: 'pane',
          type: ['registers', 'code', 'memory', 'breakpoints'],
          optional: true,
          summary: 'Which to open on; Tab changes it.',
        },
        { ...WHERE, optional: true },
      ],
      example: "target.view('memory', 'engine')",
    },
    break: {
      summary: 'Stops the target before an instruction runs. It takes a real comparator.',
      parameters: [{ ...WHERE, type: 'event' }, options('When to stop.', EXEC_OPTIONS)],
      returns: 'the breakpoint: { id, hits, resources, remove() }.',
      example: "target.break('enter_state', { count: 3 })\nprint(target.go())",
    },
    watch: {
      summary: 'Stops the target after a load or store. It takes real comparators.',
      parameters: [
        WHERE,
        options('When to stop.', {
          access: { type: ['write', 'read', 'any'], summary: "By default 'write'." },
          ...ACCESS_OPTIONS,
          halt: { type: 'boolean', summary: 'False only signals the match on the pins, and does not stop.' },
        }),
      ],
      returns: 'the breakpoint.',
      example: "target.watch('engine.rpm', { above: 2000 })\nprint(target.go())",
    },
    breakpoints: { summary: 'The breakpoints and watchpoints that are set.', example: 'print(target.breakpoints)' },
    vsync: {
      summary: 'Turns trace on and off. On the MPC555 this is VSYNC, which puts indirect branch targets on the bus.',
      example: `probe.arm(); target.vsync = true; target.step(12)
target.vsync = false; target.go({ clocks: 8 })
decoder.decode(probe.capture).list()`,
    },
    reg: {
      summary: 'The registers, by name. One with fields prints by field, and its fields can be set by name.',
      details: 'A register with fields acts as a number in arithmetic; compare it with == or Number(…).',
      example: "target.reg.r3 = 5\ntarget.reg.ICTRL.CTA = 'equal'\nprint(target.reg.r3, target.reg.ICTRL)",
    },
    mem: { summary: "The memory: see help('target.mem').", example: "print(target.mem.u32('result'))" },
    pc: { summary: 'The address of the next instruction.', example: 'print(hex(target.pc))' },
    instructions: { summary: 'How many the firmware has retired since reset.', example: 'print(target.instructions)' },
    clocks: { summary: 'How many clocks have passed since reset.', example: 'target.step(9); print(target.clocks)' },
    stop: { summary: 'Why and where it last stopped.', example: 'target.step(); print(target.stop)' },
    chip: { summary: 'The name of the chip in use.', example: 'print(target.chip)' },
    image: { summary: 'The loaded program: its segments and symbols.', example: 'print(target.image.symbols.names)' },
    setup: { summary: 'What the last load or reset did to the chip.', example: "print(target.setup.join('\\n'))" },
    address: { summary: 'Looks up an address.', parameters: [WHERE], example: "print(hex(target.address('main+8')))" },
    disassemble: {
      summary: "Prints instructions from the target's memory.",
      parameters: [
        { ...WHERE, optional: true },
        { name: 'count', type: 'count', optional: true, summary: 'How many; by default 10.' },
      ],
      example: "target.disassemble('clamp', 8)",
    },
  },
}

export const BREAKPOINTS_COMMANDS: CommandGroup = {
  object: 'target.breakpoints',
  page: 'target',
  summary: 'The breakpoints and watchpoints that are set. A for…of loop gives each.',
  setup: `${LOADED}\ntarget.break('main')`,
  commands: {
    clear: {
      summary: 'Removes them all and frees their comparators.',
      parameters: [],
      example: 'target.breakpoints.clear()',
    },
    at: {
      summary: 'One of them.',
      parameters: [{ name: 'index', type: 'integer', summary: 'From 0; negative counts from the end.' }],
      example: 'target.breakpoints.at(-1).remove()',
    },
    length: { summary: 'How many there are.', example: 'print(target.breakpoints.length)' },
  },
}
