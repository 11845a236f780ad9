import { getField, ResourceError, type TriggerEvent } from '../../../stdlib/index.js'
import { COUNT, type DebugRegisterName, ICTRL, LCTRL1, LCTRL2 } from './fields.js'
import type { Setup } from './setups.js'

/** What the registers show to be in use. */
export function resourcesInUse(values: Readonly<Record<DebugRegisterName, number>>): string[] {
  return [
    ...(['A', 'B', 'C', 'D'] as const)
      .filter((n) => getField(values.ICTRL, ICTRL[`CT${n}`]) >= 4)
      .map((n) => `comparator ${n}`),
    ...(['E', 'F', 'G', 'H'] as const)
      .filter((n) => getField(values.LCTRL1, LCTRL1[`CT${n}`]) >= 4)
      .map((n) => `comparator ${n}`),
    ...([0, 1, 2, 3] as const).filter((n) => getField(values.ICTRL, ICTRL[`IWP${n}`]) >= 2).map((n) => `IWP${n}`),
    ...[0, 1].filter((n) => getField(values.LCTRL2, LCTRL2[`LW${n}EN`])).map((n) => `LWP${n}`),
    ...(['A', 'B'] as const).filter((n) => getField(values[`COUNT${n}`], COUNT.CNTC)).map((n) => `counter ${n}`),
  ]
}

/** One setup from each list, with no resource used twice; undefined if there is no such choice. */
export function allocate(choices: readonly (readonly Setup[])[], taken: readonly string[]): Setup[] | undefined {
  if (choices.length === 0) return []
  for (const setup of choices[0]) {
    if (setup.uses.some((resource) => taken.includes(resource))) continue
    const rest = allocate(choices.slice(1), [...taken, ...setup.uses])
    if (rest) return [setup, ...rest]
  }
  return undefined
}

const POOLS = [
  {
    name: 'instruction comparators (A-D)',
    members: /^comparator [A-D]/,
    size: 4,
    smaller: 'A single address takes one, and a range two.',
  },
  {
    name: 'load/store address comparators (E, F)',
    members: /^comparator [EF]/,
    size: 2,
    smaller: 'A variable of 1, 2 or 4 bytes takes one, and a range two.',
  },
  {
    name: 'data comparators (G, H)',
    members: /^comparator [GH]/,
    size: 2,
    smaller: "One of 'value', 'above' and 'below' takes one, and 'between' two.",
  },
  {
    name: 'load/store watchpoints (LWP0, LWP1)',
    members: /^LWP/,
    size: 2,
    smaller: 'One range may cover several variables.',
  },
  { name: 'counters (A, B)', members: /^counter/, size: 2, smaller: "It would fit without its 'count'." },
]

/** Why the last of `choices` does not fit beside the others. */
export function shortage(
  event: TriggerEvent,
  choices: readonly (readonly Setup[])[],
  taken: readonly string[],
): ResourceError {
  const count = (resources: readonly string[], members: RegExp): number =>
    resources.filter((name) => members.test(name)).length
  const others = [...taken, ...choices.slice(0, -1).flatMap(([setup]) => setup.uses)]
  const [{ uses }] = choices[choices.length - 1]
  const otherwise = 'Or remove a breakpoint, or wait for the events in separate sequencer states.'
  for (const { name, members, size, smaller } of POOLS) {
    const [needed, left] = [count(uses, members), size - count(others, members)]
    if (needed <= left) continue
    const problem = `The ${name} have run out: '${event.text}' needs ${needed}, and ${left === 0 ? 'none is' : `only ${left} is`} left.`
    return new ResourceError(
      name,
      problem,
      left === 0 && members.source.startsWith('^comp') ? otherwise.replace('Or r', 'R') : `${smaller} ${otherwise}`,
    )
  }
  const wiring =
    'Counter A counts only IWP0 or LWP0, and counter B only IWP1 or LWP1; a range needs the pair A-B or C-D.'
  const nearest = event.count > 1 ? "It may fit without its 'count'." : 'A single address may fit.'
  return new ResourceError(
    'counters and comparator pairs',
    `No free comparator or counter is wired for '${event.text}'. ${wiring}`,
    `${nearest} ${otherwise}`,
  )
}
