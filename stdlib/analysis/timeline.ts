import type { FlowEvent, FlowSource } from '../flow/flow.js'
import { CallStack, type Frame, type Moment } from './call-stack.js'

export interface TimelineListener {
  open(name: string, time: number, frame: Frame): void
  /** Always of the innermost open call. */
  close(name: string, time: number): void
  event?(event: FlowEvent, time: number): void
}

/** Plays a flow as calls that open and close. Time never falls: it is in clocks where the capture has them, else in instructions. */
export function playTimeline(
  flow: FlowSource,
  listener: TimelineListener,
): { unit: 'clock' | 'instruction'; end: number } {
  let latest = 0
  const timeOf = ({ index, clock }: Moment): number => {
    latest = Math.max(latest, stack.hasTime ? clock : index)
    return latest
  }
  const stack: CallStack = new CallStack(flow.code, {
    enter: (frame) => listener.open(frame.routine.name, timeOf(frame.start), frame),
    foundCaller: (frame, now) => listener.open(frame.routine.name, timeOf(now), frame),
    leave: ({ routine }, end) => listener.close(routine.name, timeOf(end)),
  })
  flow.play({
    runs: (batch) => stack.runs(batch),
    event(event) {
      stack.event(event)
      listener.event?.(event, timeOf(stack.now))
    },
  })
  stack.end()
  return { unit: stack.hasTime ? 'clock' : 'instruction', end: latest }
}
