import type { Host } from '../core/host.js'
import { plainText, type View } from './view.js'

/** Opens a view in the console. Elsewhere it prints the view's first page. */
export function showView(host: Host, view: View): void {
  if (host.show(view)) return
  const lines = view.render(100, 30).map((line) => plainText(line).trimEnd())
  host.print([view.title, ...lines].join('\n').trimEnd())
}
