import { TrsError } from '../core/errors.js'
import { didYouMean } from '../core/suggest.js'
import { indented, wrapped } from '../core/table.js'
import { commandGroupsOf, describeType } from './checks.js'
import { type Command, type CommandGroup, qualifiedName, signatureOf } from './records.js'

export interface ArgumentRow {
  readonly name: string
  readonly type: string
  readonly summary: string
}

/** A row for each argument, with an options object spread into its options. */
export function argumentRows(command: Command): ArgumentRow[] {
  return (command.parameters ?? []).flatMap(({ name, type, summary, options }) =>
    Object.entries(options ?? { [name]: { type: type ?? 'any', summary } }).map(([key, option]) => ({
      name: key,
      type: describeType(option.type),
      summary: option.summary,
    })),
  )
}

export function fullExample(group: CommandGroup, command: Command): string {
  return group.setup ? `${group.setup}\n${command.example}` : command.example
}

function definitions(rows: readonly (readonly [string, string])[]): string[] {
  const width = Math.max(...rows.map(([name]) => name.length)) + 2
  return rows.flatMap(([name, text]) =>
    wrapped(text, 76 - width).map((line, at) => `  ${(at === 0 ? name : '').padEnd(width)}${line}`),
  )
}

function commandHelp(group: CommandGroup, member: string): string[] {
  const command = group.commands[member]
  const rows = argumentRows(command)
  return [
    signatureOf(qualifiedName(group, member), command),
    ...indented(wrapped([command.summary, command.details].filter(Boolean).join(' '), 76)),
    ...(rows.length > 0 ? ['', ...definitions(rows.map((row) => [row.name, row.summary]))] : []),
    ...(command.returns ? ['', ...wrapped(`Returns ${command.returns}`)] : []),
    '',
    'Example:',
    ...indented(fullExample(group, command).split('\n')),
  ]
}

function groupHelp(groups: readonly CommandGroup[]): string[] {
  return groups.flatMap((group) => [
    ...wrapped(`${group.object || 'functions'}: ${group.summary}`),
    ...definitions(Object.entries(group.commands).map(([member, command]) => [member, command.summary])),
  ])
}

function overview(groups: readonly CommandGroup[]): string[] {
  const firsts = groups.filter((group, at) => groups.findIndex(({ object }) => object === group.object) === at)
  return [
    ...definitions(firsts.map((group) => [group.object || 'functions', group.summary])),
    '',
    "help('target') lists an object's commands; help('target.break') explains one.",
  ]
}

/** Help on a name, a member alone, a word in a summary, or an object or method itself. */
export function helpLines(groups: readonly CommandGroup[], topic?: unknown): string[] {
  if (topic === undefined) return overview(groups)
  if (typeof topic === 'object' && topic !== null) {
    const own = commandGroupsOf(topic)
    if (own.length === 0) throw new TrsError('There is no help on that object. help() lists the topics.')
    return groupHelp(groups.filter((group) => own.some(({ object }) => object === group.object)))
  }
  const typed = (typeof topic === 'function' ? topic.name : String(topic)).replace(/\(\)$/, '')
  const wanted = typed.toLowerCase()
  const named = groups.filter((group) => (group.object || 'functions').toLowerCase() === wanted)
  if (named.length > 0) return groupHelp(named)

  const all = groups.flatMap((group) =>
    Object.keys(group.commands).map((member) => ({ group, member, name: qualifiedName(group, member) })),
  )
  const searches = [
    all.filter(({ name }) => name.toLowerCase() === wanted),
    all.filter(({ name }) => name.toLowerCase().endsWith(`.${wanted}`)),
    all.filter(({ group, member }) => group.commands[member].summary.toLowerCase().includes(wanted)),
  ]
  const found = searches.find((matches) => matches.length > 0)
  if (!found) {
    const names = [...groups.map(({ object }) => object), ...all.flatMap(({ name, member }) => [name, member])]
    throw new TrsError(`There is no help on '${typed}'.${didYouMean(typed, names) || ' help() lists the topics.'}`)
  }
  if (found.length === 1) return commandHelp(found[0].group, found[0].member)
  return definitions(found.map(({ group, member, name }) => [name, group.commands[member].summary]))
}
