import { TrsError } from '../stdlib/core/errors.js'
import { type CommonFlags, EXIT, exitWith, launch, statusOf } from './launch.js'

export interface DecodeFlags extends CommonFlags {
  protocol?: string
  image?: string[]
  params?: string
  set?: string[]
  framing?: string
  source?: string
  channel?: string[]
  format?: string
  output?: string
  strict?: boolean
  salvage?: boolean
}

function pairs(flag: string, given: readonly string[] = []): Record<string, string> {
  const entries = given.map((pair) => {
    const [, key, value] = /^([^=]+)=(.*)$/s.exec(pair) ?? []
    if (key === undefined) throw new TrsError(`${flag} takes KEY=VALUE, not '${pair}'.`)
    return [key.trim(), value.trim()]
  })
  return Object.fromEntries(entries)
}

/** `trs decode CAPTURE` */
export async function decodeCommand(capture: string, flags: DecodeFlags): Promise<void> {
  const { protocol, image, params, framing, source, format, salvage, output = '-' } = flags
  const options = {
    protocol,
    image,
    params,
    framing,
    source,
    format,
    salvage,
    set: pairs('--set', flags.set),
    channels: pairs('--channel', flags.channel),
  }
  const named = capture.startsWith('tcp://') ? [capture.slice('tcp://'.length).replace(/^:/, 'localhost:')] : []
  const session = launch(
    { ...flags, allowNet: flags.allowNet ?? named },
    { inputs: [capture, params, ...(image ?? [])], output: output === '-' ? undefined : output },
  )
  const outcome = await session.call('decoder.convert', capture, output, options)
  const hasGaps = outcome.ok && JSON.parse(outcome.echo ?? '{}').gaps > 0
  exitWith(session, flags.strict && hasGaps ? EXIT.failed : statusOf(outcome, EXIT.usage))
}
