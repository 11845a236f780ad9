import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import ntrace from '../../../plugins/ntrace/index.js'
import { ingressFromPcs, xlenOf } from '../../../plugins/riscv/index.js'
import { loadImage } from '../../../stdlib/index.js'
import { decodeWith, encodeNtrace, listWith } from '../../support/nexus.js'
import { corpus, lacksCorpus, readJson, readPcs, readText } from '../../support/outside.js'
import { expectSameList, session, sha256 } from '../../support/session.js'

const skip = lacksCorpus()
const file = (name) => corpus('riscv', name)
const captures = skip ? [] : readJson(file('expected.json')).filter(({ protocol }) => protocol === 'ntrace')
const { decoder, host, folder } = session([ntrace])

const programs = new Map()
function program(elf) {
  if (!programs.has(elf)) {
    const image = loadImage(host, file(elf))
    const pcs = readPcs(file(elf.replace('.elf', '.pcs.gz')))
    const rows = elf === 'traps32.elf' ? readText(file('traps32.traps.csv')).trim().split('\n').slice(1) : []
    const traps = rows
      .map((row) => row.split(','))
      .map(([index, epc, cause]) => ({ index: Number(index), epc: Number.parseInt(epc, 16), cause: Number(cause) }))
    programs.set(elf, { image, pcs, traps, records: [...ingressFromPcs(image, pcs, { traps })] })
  }
  return programs.get(elf)
}

describe.skipIf(skip)("NexRv's captures", () => {
  test.each(captures)("$capture decodes to QEMU's PCs with no option", ({ capture, elf, pcs_sha256 }) => {
    const trace = decoder.decode(file(capture), { image: file(elf) })
    expect(trace.gaps).toEqual([])
    trace.save('out.pcs')
    expect(sha256(readFileSync(`${folder}/out.pcs`))).toBe(pcs_sha256)
  })

  test.each(captures.filter(({ elf }) => elf !== 'bench32.elf'))(
    'our encoder needs no more bytes than $capture has',
    ({ elf, options, bytes }) => {
      const { image, pcs, records } = program(elf)
      const controls = {
        xlen: xlenOf(image),
        trTeInstMode: options.mode === 'btm' ? 3 : 6,
        trTeInstEnImplicitReturn: Number(options.call_stack > 0),
        trTeInstEnRepeatedHistory: Number(options.repeat_history),
      }
      const ours = encodeNtrace(records, controls, {
        returnStack: options.call_stack,
        repeatBranch: options.repeat_branch,
      })
      // In HTM the standard demands a HIST in the closing message, which NexRv leaves out when it is empty.
      const demanded = Number(listWith(ntrace, ours, image).at(-1).hist === 1n)
      expect(ours.length).toBeLessThanOrEqual(bytes + demanded)
      expectSameList(decodeWith(ntrace, ours, image).pcs, pcs)
    },
  )

  test('the messages of traps32 are those that libnexus-rv lists', () => {
    const theirs = readText(file('traps32.htm.messages.txt'))
      .trim()
      .split('\n')
      .map((line) => line.replace(/^Msg #\d+ | Time=0| Src=0/g, '').trim())
    const ours = decoder.packets(file('traps32.htm.ntrace')).map((packet) => {
      const { tcode, sync, btype, rcode, evcode, cdf, icnt } = packet
      const counts = Object.entries({ tcode, sync, btype, rcode, evcode, cdf, icnt })
      const patterns = Object.entries({ xaddr: packet.faddr ?? packet.uaddr, hist: packet.hist ?? packet.rdata })
      const fields = [...counts, ...patterns.map(([name, value]) => [name, value?.toString(16).replace(/^/, '0x')])]
      const present = fields.filter(([, value]) => value !== undefined)
      return [
        `+${packet.offset}`,
        packet.kind,
        ...present.map(([name, value]) => `${name.toUpperCase()}=${value}`),
      ].join(' ')
    })
    expect(ours).toEqual(theirs.filter((line) => line.startsWith('+')))
  })

  test('each trap of traps32 is an exception event at its place', () => {
    const { image, traps } = program('traps32.elf')
    const { events } = decodeWith(ntrace, readFileSync(file('traps32.btm.ntrace')), image)
    const places = events.filter(({ kind }) => kind === 'exception').map(({ index, text }) => [index, text])
    expect(places).toEqual(traps.map(({ index, epc }) => [index, `exception, before ${image.describe(epc)}`]))
  })
})
