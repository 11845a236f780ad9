import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import dst from '../../plugins/dst/index.js'
import ntrace from '../../plugins/ntrace/index.js'
import ttDfd from '../../plugins/tt-dfd/index.js'
import { ROOT } from './outside.js'
import { session } from './session.js'

export const firmware = (name: string) => join(ROOT, 'examples/firmware', name)

export const dfdSession = (files = {}) => session([ttDfd, dst, ntrace], files)

export function onChip(name = 'wfi-hang.elf', options = {}) {
  const trs = dfdSession({ [name]: readFileSync(firmware(name)) })
  trs.target.load(name, { chip: 'tt-dfd', ...options })
  return trs
}

/** A YAML program of one pair in each node: `[condition, ...actions]`. Each leads to the next, and the last to an end. */
export function chain(...pairs: string[][]) {
  const nodes = pairs.map(
    ([condition, ...actions], at) =>
      `  N${at}: { P: { event_triggers: { e: "${condition}" }, event_logical_op: e, ` +
      `actions: [${actions.join(', ')}], next_state_node: N${at + 1} } }`,
  )
  return ['COUNTERS: [C]', 'START_NODE: N0', 'NODES:', ...nodes, `  N${pairs.length}:`].join('\n')
}

/** The buses in a DST capture. */
export const busesOf = ({ decoder }, capture, options = {}) =>
  decoder
    .packets(capture, options)
    .filter(({ kind }) => kind === 'data')
    .map(({ value }) => Number(value))
