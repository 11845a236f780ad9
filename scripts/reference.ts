// The reference pages, from the same records as help and the argument checks.
import {
  allCommands,
  argumentRows,
  type CommandGroup,
  describeType,
  type Options,
  type Plugin,
  qualifiedName,
  Registry,
  signatureOf,
} from '../stdlib/index.js'

const NOTICE = '<!-- Written by `npm run docs` from the command records. -->'

const cell = (text: string): string => text.replaceAll('|', '\\|')
const code = (text: string): string[] => ['```js', text, '```', '']

function table(heading: string, rows: readonly { name: string; type: string; summary: string }[]): string[] {
  if (rows.length === 0) return []
  const body = rows.map(({ name, type, summary }) => `| \`${name}\` | ${cell(type)} | ${cell(summary)} |`)
  return [`| ${heading} | Takes | Meaning |`, '|---|---|---|', ...body, '']
}

function groupLines(group: CommandGroup): string[] {
  const commands = Object.entries(group.commands).flatMap(([member, command]) => [
    `### \`${signatureOf(qualifiedName(group, member), command)}\``,
    '',
    [command.summary, command.details, command.returns && `Returns ${command.returns}`].filter(Boolean).join(' '),
    '',
    ...table('Argument', argumentRows(command)),
    ...code(command.example),
  ])
  const setup = group.setup ? ['The examples start from:', '', ...code(group.setup)] : []
  return [`## ${group.object || 'Functions'}`, '', group.summary, '', ...setup, ...commands]
}

function settingsLines({ chips = [], protocols = [] }: Plugin): string[] {
  const rows = (options: Options = {}): { name: string; type: string; summary: string }[] =>
    Object.entries(options).map(([name, { type, summary }]) => ({ name, type: describeType(type), summary }))
  return [
    ...chips.flatMap(({ name, summary, options }) => [
      `## Chip \`${name}\``,
      '',
      summary,
      '',
      ...table('`target.load` option', rows(options)),
    ]),
    ...protocols.flatMap(({ name, summary, settings }) => [
      `## Protocol \`${name}\``,
      '',
      summary,
      '',
      ...table('`--set`', rows(settings)),
    ]),
  ]
}

/** The text of each page, by file name. A plugin's chips and protocols go on the page that has its name. */
export function referencePages(plugins: readonly Plugin[]): Map<string, string> {
  const registry = new Registry()
  for (const plugin of plugins) registry.add(plugin)
  const sections = [
    ...plugins.map((plugin) => ({ page: plugin.name, lines: settingsLines(plugin) })),
    ...allCommands(registry).map((group) => ({ page: group.page, lines: groupLines(group) })),
  ]
  const pages = new Map<string, string>()
  for (const { page, lines } of sections.filter((section) => section.lines.length > 0)) {
    pages.set(`${page}.md`, `${pages.get(`${page}.md`) ?? `${NOTICE}\n# Reference: ${page}\n`}\n${lines.join('\n')}`)
  }
  return pages
}
