import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { PACKAGE_ROOT } from '../lang/paths.js'
import { pluginFolders } from './plugins.js'
import { referencePages } from './reference.js'

const folder = join(PACKAGE_ROOT, 'docs', 'reference')
const pages = referencePages((await pluginFolders()).map(({ plugin }) => plugin))
rmSync(folder, { recursive: true, force: true })
mkdirSync(folder, { recursive: true })
for (const [name, text] of pages) writeFileSync(join(folder, name), text)
