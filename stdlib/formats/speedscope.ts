import { playTimeline } from '../analysis/timeline.js'
import type { Format } from './format.js'

/** The events stream out first; JSON lets the frames and the end follow them. */
export const SPEEDSCOPE: Format = {
  name: 'speedscope',
  summary: 'every call in time order, for speedscope',
  extensions: ['speedscope'],
  write(source, out) {
    const flow = source.flow()
    const frames = new Map<string, number>()
    let start: number | undefined
    const write = (type: 'O' | 'C', name: string, at: number): void => {
      if (!frames.has(name)) frames.set(name, frames.size)
      out.text(`${start === undefined ? '' : ','}\n{"type":"${type}","frame":${frames.get(name)},"at":${at}}`)
      start ??= at
    }
    out.text(
      '{"$schema":"https://www.speedscope.app/file-format-schema.json","exporter":"trs","profiles":[{"type":"evented","unit":"none","events":[',
    )
    const { unit, end } = playTimeline(flow, {
      open: (name, at) => write('O', name, at),
      close: (name, at) => write('C', name, at),
    })
    out.text(
      `\n],"name":${JSON.stringify(`${flow.code.image.name}, in ${unit}s`)},"startValue":${start ?? 0},"endValue":${end}}],`,
    )
    out.line(`"shared":${JSON.stringify({ frames: Array.from(frames.keys(), (name) => ({ name })) })}}`)
  },
}
