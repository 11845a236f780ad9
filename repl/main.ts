import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Command, CommanderError, InvalidArgumentError } from 'commander'
import { PACKAGE_ROOT } from '../lang/paths.js'
import { DEFAULT_MEMORY_MB } from '../lang/session.js'
import { TrsError } from '../stdlib/core/errors.js'
import { decodeCommand } from './decode-command.js'
import { EXIT } from './launch.js'
import { runCommand } from './run-command.js'
import { warn } from './standard-terminal.js'

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value]

function grantList(value: string, earlier: string[] | true = []): string[] | true {
  return earlier === true || value === '*' || [...earlier, ...value.split(',')]
}

function numberBetween(least: number, most: number): (text: string) => number {
  return (text) => {
    if (Number(text) >= least && Number(text) <= most) return Number(text)
    throw new InvalidArgumentError(`Give a number from ${least} to ${most}.`)
  }
}

function withCommonFlags(command: Command): Command {
  return command
    .option('--plugin <file>', 'load a plugin (repeatable)', collect)
    .option('--allow-read <paths>', 'let scripts read these too; alone, everything', grantList)
    .option('--allow-write <paths>', 'let scripts write these too; alone, everything', grantList)
    .option('--allow-net <hosts>', 'let scripts connect to these; alone, to any host', grantList)
    .option('--timeout <seconds>', 'stop a script or input after this long', numberBetween(0.001, 2_000_000))
    .option(
      '--memory <mb>',
      `limit the memory of scripts (default: ${DEFAULT_MEMORY_MB})`,
      numberBetween(16, 1_000_000),
    )
}

function withRunFlags(command: Command): Command {
  return withCommonFlags(command)
    .option('-e, --eval <code>', 'run this code')
    .option('-i, --interactive', 'stay at the prompt afterwards')
    .option('--plain', 'use a plain prompt, not the console')
    .option('--no-startup', 'do not run the start-up file')
    .option('--demo', 'open the prompt with the bundled demo firmware loaded')
    .passThroughOptions()
}

/** A grant flag may stand alone. The next word is its value only if that is clearly not the script or a command. */
function withBareGrants(words: readonly string[], commands: readonly string[]): string[] {
  return words.map((word, at) => {
    const next = words[at + 1] ?? '-'
    const isBare = next.startsWith('-') || next.endsWith('.trs') || commands.includes(next)
    return /^--allow-(read|write|net)$/.test(word) && isBare ? `${word}=*` : word
  })
}

const { version } = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8'))
const program = new Command('trs')
  .exitOverride()
  .enablePositionalOptions()
  .configureOutput({ writeErr: (text) => warn(text.trimEnd()) })
const commandNames = (): string[] => program.commands.map((command) => command.name())
const allFlags = (command: Command): never => command.optsWithGlobals() as never

withRunFlags(program)
  .description('A console and scripting environment for processor trace.')
  .version(version)
  .argument('[script...]', 'a .trs script and its arguments; with none, the console opens')
  .action((words, _flags, command) => runCommand(words, allFlags(command), commandNames()))

withRunFlags(program.command('run'))
  .description('run a script')
  .argument('[script...]', 'a .trs script and its arguments')
  .action((words, _flags, command) => runCommand(words, allFlags(command)))

withCommonFlags(program.command('decode'))
  .description('decode a capture')
  .argument('<capture>', 'a file or folder; - for standard input; tcp://HOST:PORT')
  .option('--protocol <name>', 'needed where the file does not tell')
  .option('--image <file[@address]>', 'the program (repeatable)', collect)
  .option('--params <file>', 'a file of settings')
  .option('--set <key=value>', "a setting, by the specification's name (repeatable)", collect)
  .option('--framing <name>', 'what the trace is wrapped in')
  .option('--source <id>', 'which trace source')
  .option('--channel <signal=name>', "which of an analyser's channels has a signal (repeatable)", collect)
  .option('--format <name>', 'list (default), pcs, packets, stats or an export')
  .option('-o, --output <file>', 'write here, not to standard output')
  .option('--strict', 'exit with status 1 if there is a gap')
  .option('--salvage', 'read a native capture file although its checksum is wrong')
  .action((capture, _flags, command) => decodeCommand(capture, allFlags(command)))

withCommonFlags(program.command('learn'))
  .description('list the lessons, or take one')
  .argument('[lesson]', 'its number or name, or a .trs file')
  .option('--restart', 'begin at the first step')
  .option('--verify', 'check a lesson: each solution must pass, and each wrong answer fail')
  .option('--plain', 'use a plain prompt, not the console')
  .action(async (lesson, _flags, command) =>
    (await import('./learn/learn-command.js')).learnCommand(lesson, allFlags(command)),
  )

withCommonFlags(program.command('gdbserver'))
  .description('serve the simulated target to GDB, on loopback')
  .argument('<firmware>', 'an ELF file, or any other that target.load takes')
  .option('--port <number>', 'the TCP port; 0 takes a free one', numberBetween(0, 65535), 3333)
  .option('--chip <name>', 'which chip, where the file does not tell')
  .action(async (firmware, _flags, command) =>
    (await import('./gdb-server.js')).gdbServerCommand(firmware, allFlags(command)),
  )

try {
  await program.parseAsync(withBareGrants(process.argv.slice(2), commandNames()), { from: 'user' })
} catch (error) {
  if (error instanceof TrsError) warn(`Error: ${error.message}`)
  else if (!(error instanceof CommanderError)) throw error
  process.exit(error instanceof CommanderError && error.exitCode === 0 ? EXIT.ok : EXIT.usage)
}
