// npm run bench [WORD…]: measures each row beside its peer. The words choose files of rows/.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { cpus, tmpdir } from 'node:os'
import { join } from 'node:path'

const words = process.argv.slice(2)
const files = readdirSync(join(import.meta.dirname, 'rows')).filter(
  (name) => words.length === 0 || words.some((word) => name.includes(word)),
)
const figure = (value, unit) => `${Number(value.toPrecision(3)).toLocaleString('en')} ${unit}`

console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.versions.node}\n`)
console.log('| Work | trs | Peer | Ratio | Target |\n|---|---|---|---|---|')
for (const file of files) {
  for (const row of (await import(`./rows/${file}`)).default) {
    const folder = mkdtempSync(join(tmpdir(), 'trs-bench-'))
    try {
      const { ours, peer } = row.measure(folder)
      const ratio = typeof peer === 'number' ? ours / peer : undefined
      const met = row.lowerIsBetter ? ratio <= row.target : ratio >= row.target
      const target = `${row.lowerIsBetter ? 'at most' : 'at least'} ${row.target}×${ratio === undefined ? '' : met ? ': met' : ': **missed**'}`
      const peerText = `${row.peer}: ${ratio === undefined ? peer : figure(peer, row.unit)}`
      console.log(
        `| ${row.work} | ${figure(ours, row.unit)} | ${peerText} | ${ratio === undefined ? '' : `${ratio.toFixed(2)}×`} | ${target} |`,
      )
    } catch (error) {
      console.log(`| ${row.work} | failed: ${error.message.split('\n')[0]} | | | |`)
      process.exitCode = 1
    } finally {
      rmSync(folder, { recursive: true, force: true })
    }
  }
}
