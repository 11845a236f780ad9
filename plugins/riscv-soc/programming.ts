import { fieldSummary, type RegisterWrite, setField } from '../../stdlib/index.js'
import type { Component, RegisterLayout } from '../trace-control/index.js'

/** One write: some fields of a register, or the whole of the one at an offset. */
export type Step =
  readonly [Component, Readonly<Record<string, number | boolean>>] | readonly [Component, number, number]

/** Writing back a 1 would clear these. */
const STICKY = /StallOrOverflow$/

function resolve(step: Step, earlier?: ReadonlyMap<RegisterLayout, number>): [RegisterLayout, number] {
  const [component, changes] = step
  if (step.length === 3) return [component.layout.find(({ offset }) => offset === changes) as RegisterLayout, step[2]]
  const register = component.registerOf(Object.keys(changes)[0])
  let value = earlier?.get(register) ?? component.peek(register.offset)
  for (const [name, field] of Object.entries(register.fields ?? {})) {
    const wanted = step[1][name] ?? (field.readOnly || STICKY.test(name) ? 0 : undefined)
    if (wanted !== undefined) value = setField(value, field, Number(wanted))
  }
  return [register, value]
}

export function perform(steps: readonly Step[]): void {
  for (const step of steps) {
    const [{ offset }, value] = resolve(step)
    step[0].write32(offset, value)
  }
}

/** What `perform` would write. `nameOf` may tell one hart's registers from another's. */
export function describeSteps(
  steps: readonly Step[],
  nameOf: (component: Component, name: string) => string,
): RegisterWrite[] {
  const values = new Map<Component, Map<RegisterLayout, number>>()
  return steps.map((step) => {
    const earlier = values.get(step[0]) ?? new Map()
    const [register, value] = resolve(step, earlier)
    values.set(step[0], earlier.set(register, value))
    const named = step.length === 2 ? Object.entries(step[1]).map(([name, to]) => `${name}=${Number(to)}`) : []
    const meaning = named.join(' ') || (register.fields ? fieldSummary(value, register.fields) : register.summary)
    return { register: nameOf(step[0], register.name), value, meaning }
  })
}
