import { corpus, fastest, hasTool, inTrs, type Row, timed } from '../row.js'

const BENCH = corpus('ppc/bench.elf')
/** In millions of clocks a second. */
const CHIP = 40

/** Runs `work` on the loaded firmware, after `prepare`. Gives its time, and what the target had done by its end. */
function measure(work: string, prepare = '', folder?: string) {
  const code = `target.load(${JSON.stringify(BENCH)}); ${prepare}
    const start = Date.now(); ${work}
    const { instructions, clocks } = target
    print(JSON.stringify({ seconds: (Date.now() - start) / 1000, instructions, clocks }))`
  return inTrs(code, folder)
}

const CAPTURE = "const capture = sequencer.window({ to: 'done' });"

export default [
  {
    work: 'MPC555 bench.elf, trace off',
    peer: 'qemu-ppc',
    unit: 'MIPS',
    target: 0.25,
    measure() {
      const { seconds, instructions } = measure("target.go({ until: 'done' })")
      const qemu = () => timed(['qemu-ppc', '-cpu', 'mpc555', BENCH]).seconds
      const peer = hasTool('qemu-ppc') ? instructions / 1e6 / fastest(3, qemu) : "install Debian's qemu-user"
      return { ours: instructions / 1e6 / seconds, peer }
    },
  },
  {
    work: 'MPC555 bench.elf, pins captured',
    peer: 'the chip',
    unit: 'M clocks/s',
    target: 1,
    measure() {
      const { seconds, clocks } = measure(CAPTURE)
      return { ours: clocks / 1e6 / seconds, peer: CHIP }
    },
  },
  {
    work: 'MPC555 VF/VFLS decode of bench.elf',
    peer: 'the chip',
    unit: 'M clocks/s',
    target: 3,
    measure(folder) {
      const { seconds, clocks } = measure(
        "decoder.convert(capture, 'stats.json', { format: 'stats' })",
        CAPTURE,
        folder,
      )
      return { ours: clocks / 1e6 / seconds, peer: CHIP }
    },
  },
] satisfies Row[]
