// Reads the exports of a file from its text, without running it.

import { builtin } from '../../runtime/builtins/shield.js';
import { exportNameOf } from '../../runtime/contract/linkage.js';
import type { ExportFacts, ExportScan, Link, Skip } from '../../runtime/contract/protocol.js';
import { isTypeScriptUrl, requiredId, withoutQuery } from '../../runtime/contract/urls.js';
import { fileURLToPath, readText } from '../platform/files.js';
import type { LazyLoad } from '../platform/lazy.js';
import { readWrittenImports } from './commonjs/written-imports.js';

type Lexed = ReturnType<typeof import('es-module-lexer').parse>;

export interface ScanContext {
  lazy: LazyLoad;
  /** The `type` of the nearest package.json. */
  packageType: unknown;
  /** Why the file would not be rewritten. */
  skipOf(source: string): Skip | undefined;
  /** The exports of CommonJS, as the rewrite reads them. */
  parse(source: string): ExportFacts | undefined;
}

const exportsNamed = (names: string[] = []): ExportFacts => ({
  locals: names.map((name) => [name, name]),
  reexports: [],
  stars: [],
});

/** Reads the exports of a file that has not been through the rewrite, and says whether it would be rewritten. */
export function scanExports(url: string, context: ScanContext): ExportScan {
  const { lazy, packageType, skipOf } = context;
  const extension = /\.(\w+)$/.exec(withoutQuery(url))?.[1];
  if (extension === 'json')
    return {
      skip: { reason: 'json' },
      exports: exportsNamed(['default']),
      imports: [],
      barrel: false,
      format: 'commonjs',
    };
  const source = extension === 'node' ? '' : (readText(new URL(url)) ?? '');
  const lexed = lex(source, lazy);
  const imports = staticImports(lexed, source);
  const type = /^(?:c[jt]s|node)$/.test(extension ?? '')
    ? 'commonjs'
    : /^m[jt]s$/.test(extension ?? '')
      ? 'module'
      : packageType;
  const skip = extension === 'node' ? ({ reason: 'foreign' } as const) : skipOf(source);
  // What the lexer cannot read is CommonJS as likely as not, unless it is for a compiler.
  const hasModuleSyntax = lexed ? lexed[3] : isTypeScriptUrl(url);
  if (type !== 'module' && (!hasModuleSyntax || (type === 'commonjs' && skip?.reason === 'package'))) {
    return {
      skip,
      exports: exportsNamed(commonJsNames(url, lazy, skip ? undefined : context.parse)),
      imports,
      barrel: false,
      format: 'commonjs',
    };
  }
  const exports = lexed ? moduleExports(lexed, source) : exportsNamed();
  return { skip, exports, imports, barrel: lexed?.[2] ?? false, format: type === 'module' ? 'module' : 'either' };
}

/** Node linked these modules by its own rules, so we resolve by those and not through the hooks. */
export function unhookedLinks(root: string, isUnhooked: (url: string) => boolean, lazy: LazyLoad): Link[] {
  const { resolve } = lazy('import-meta-resolve');
  const links: Link[] = [];
  const reached = new Set([root]);
  for (const url of reached) {
    const source = readText(new URL(url)) ?? '';
    for (const specifier of staticImports(lex(source, lazy), source)) {
      try {
        const imported = resolve(specifier, url);
        links.push([url, imported]);
        if (isUnhooked(imported)) reached.add(imported);
      } catch {
        // Some other loader resolved it, so it did not escape the hooks.
      }
    }
  }
  return links;
}

/** The lexer gives up on JSX. */
function staticImports(lexed: Lexed | undefined, source: string): string[] {
  if (!lexed) return [...readWrittenImports(source).locals.keys()].flatMap((each) => requiredId(each) ?? []);
  return lexed[0].flatMap((each) =>
    (each.type === 'static' || each.type === 'reexport-star') && !each.typeOnly ? each.specifier : [],
  );
}

function lex(source: string, lazy: LazyLoad): Lexed | undefined {
  try {
    return lazy('es-module-lexer').parse(source);
  } catch {
    return undefined;
  }
}

function moduleExports([, exports]: Lexed, source: string): ExportFacts {
  const facts = exportsNamed();
  for (const each of exports) {
    if (each.typeOnly) continue;
    if (each.type === 'reexport-all') facts.stars.push(each.from);
    else if (each.type === 'reexport') facts.reexports.push([each.name, each.from, each.importName]);
    else facts.locals.push([each.name, each.localName ?? nameAfter(source, each.end) ?? each.name]);
  }
  return facts;
}

/** The `name` of `export default name`. */
function nameAfter(source: string, position: number): string | undefined {
  return /^\s+([A-Za-z_$][\w$]*)[ \t]*(?:;|$)/m.exec(
    source.slice(position, position + 200).split('\n', 1)[0] ?? '',
  )?.[1];
}

/** As Node finds them, also behind `module.exports = require(…)`. Those of swc's helpers only `parse` finds. */
function commonJsNames(url: string, lazy: LazyLoad, parse: ScanContext['parse'] | undefined): string[] {
  const names = new Set(['default']);
  const files = new Set([fileURLToPath(url)]);
  for (const file of files) {
    try {
      const source = file.endsWith('.node') ? '' : (readText(file) ?? '');
      const { exports, reexports } = lazy('cjs-module-lexer').parse(source);
      const parsed = /\b_export(?:_star)?\(/.test(source) ? parse?.(source) : undefined;
      for (const name of exports) names.add(exportNameOf(name));
      for (const [name] of parsed ? [...parsed.locals, ...parsed.reexports] : []) names.add(name);
      for (const specifier of [...reexports, ...(parsed?.stars ?? [])])
        files.add(
          builtin('node:module')
            .createRequire(file)
            .resolve(requiredId(specifier) ?? specifier),
        );
    } catch {
      // Node also makes do with the names that it has found.
    }
  }
  return [...names];
}
