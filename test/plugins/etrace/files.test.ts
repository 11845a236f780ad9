import { expect, test } from 'vitest'
import etrace from '../../../plugins/etrace/index.js'
import { bytesOfHex, concatBytes } from '../../../stdlib/index.js'
import { decode, encode, retired } from '../../support/etrace.js'
import { session } from '../../support/session.js'
import { PLACES, randomCase } from './random-runs.js'

const START = bytesOfHex('411f4573000000e0414f')
const settingsOf = (text) =>
  session([etrace], { 'p.ini': text }).decoder.open(START, { protocol: 'etrace', params: 'p.ini' }).settings

test("--params reads the reference flow's files, however they were saved", () => {
  const lines = [
    '[Required Attributes]',
    'iaddress_width_p = 64',
    'nocontext_p=0',
    'retires_p=1',
    '# a note',
    '[codec]',
  ]
  lines.push('resync-max=2', 'si-jump=True', 'implicit-except=false', '[required]', 'file-stem=/a/b')
  const wanted = {
    iaddress_width_p: 64,
    nocontext_p: false,
    resync_packets: 64,
    sequential_jump: true,
    implicit_exception: false,
  }
  expect(settingsOf(lines.join('\n'))).toEqual(wanted)
  expect(settingsOf(`\ufeff${lines.join('\r\n')}\r\n`)).toEqual(wanted)
})

test.each([
  ['iadress_width_p=32', /no parameter 'iadress_width_p'. Did you mean 'iaddress_width_p'/],
  ['colour=red', /has no E-Trace parameter/],
  ['iaddress_width_p=wide', /'iaddress_width_p' must be a whole number/],
  ['return_stack_size_p=40', /return_stack_size_p must be from 0 to 16, not 40/],
  ['ioptions=full_adress', /no mode 'full_adress'/],
])('%s is refused', (text, message) => {
  expect(() => settingsOf(text)).toThrow(message)
})

test('a mode whose table has no size asks for it', () => {
  const { image, settings, records } = randomCase(1, 50, {
    place: PLACES[0],
    modes: { implicit_return: true, return_stack_size_p: 2 },
  })
  expect(() => decode(encode(records, settings), image, {})).toThrow(/implicit_return needs return_stack_size_p/)
})

test.each([{}, { framing: 'encapsulation' }, { dialect: 'cva6' }])('a file tells its own framing: %o', (modes) => {
  const { image, settings, records } = randomCase(2, 200, { place: PLACES[modes.dialect ? 2 : 0], modes })
  const { decoder } = session([etrace], { 'capture.bin': encode(records, settings) })
  expect(decoder.decode('capture.bin', { image }).addresses()).toEqual(retired(records))
})

/** Formatter frames that each name the source, and carry 14 of its bytes. */
function formatterFrames(id, bytes) {
  const frames = []
  for (let at = 0; at < bytes.length; at += 14) {
    const frame = new Uint8Array(16)
    frame.set([(id << 1) | 1, ...bytes.subarray(at, at + 14)])
    for (let even = 2; even < 15; even += 2) {
      frame[15] |= (frame[even] & 1) << (even / 2)
      frame[even] &= 0xfe
    }
    frames.push(frame)
  }
  return frames
}

test("ESWIN's ATB streams are taken out of CoreSight frames", () => {
  const cores = [0, 1].map((trTeSrcID) =>
    randomCase(5 + trTeSrcID, 300, {
      place: { ...PLACES[0], iaddress_width_p: 40 },
      modes: { dialect: 'eswin', trTeSrcID },
    }),
  )
  const [first, second] = cores.map(({ records, settings }, core) =>
    formatterFrames(16 * core + 15, encode(records, settings)),
  )
  const mixed = concatBytes([...first.slice(0, 5), ...second, ...first.slice(5)])
  const { decoder, warned } = session([etrace])
  for (const [core, { image, records }] of cores.entries()) {
    const options = {
      protocol: 'etrace',
      framing: 'coresight',
      source: 16 * core + 15,
      set: { dialect: 'eswin', xlen: 32 },
    }
    expect(decoder.decode(mixed, { ...options, image }).addresses()).toEqual(retired(records))
  }
  expect(warned.filter((text) => text.startsWith('Gap'))).toEqual([])
})
