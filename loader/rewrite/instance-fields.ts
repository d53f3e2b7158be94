import type { ESTree } from 'meriyah';
import type { InstanceFields } from '../../runtime/contract/protocol.js';
import { keyOf, memberName, type Node, parseModule } from './syntax.js';

/** The fields that a class or a constructor function gives each instance, from its text. */
export function instanceFields(source: string): InstanceFields {
  let node: Node;
  try {
    node = (parseModule(`(${source})`).body[0] as ESTree.ExpressionStatement).expression;
  } catch {
    // A native function, or a class that uses a private name of the class around it.
    return [];
  }
  const fields: InstanceFields = [];
  let initializer: Node | undefined = node;
  for (const element of node.type === 'ClassExpression' ? (node.body.body as Node[]) : []) {
    const name = element.type === 'PropertyDefinition' && !element.static ? keyOf(element) : undefined;
    if (name !== undefined) fields.push([name, 'declared', arrowIn((element as ESTree.PropertyDefinition).value)]);
    if (element.type === 'MethodDefinition' && element.kind === 'constructor') initializer = element.value;
  }
  const statements: Node[] = (initializer.type === 'FunctionExpression' && initializer.body?.body) || [];
  for (const statement of statements) {
    const expression = statement.type === 'ExpressionStatement' ? statement.expression : undefined;
    for (const each of expression?.type === 'SequenceExpression' ? expression.expressions : [expression]) {
      const field = each && fieldSetBy(each);
      if (field) fields.push(field);
    }
  }
  return fields;
}

function fieldSetBy(node: Node): InstanceFields[number] | undefined {
  if (node.type === 'AssignmentExpression' && node.operator === '=') {
    const { left } = node;
    const name =
      left.type === 'MemberExpression' && left.object.type === 'ThisExpression' ? memberName(left) : undefined;
    return name === undefined ? undefined : [name, 'assigned', arrowIn(node.right)];
  }
  // A compiler's `__publicField(this, 'name', …)` or `_defineProperty(this, 'name', …)`.
  if (node.type !== 'CallExpression' || node.callee.type !== 'Identifier') return undefined;
  const [self, name, value] = node.arguments;
  const isField =
    /field|property/i.test(node.callee.name) && self?.type === 'ThisExpression' && name?.type === 'Literal';
  return isField ? [String(name.value), 'declared', arrowIn(value)] : undefined;
}

function arrowIn(value: Node | null | undefined): InstanceFields[number][2] {
  // esbuild keeps a function's name by `__name(() => {}, 'send')`.
  const isNamed =
    value?.type === 'CallExpression' && value.callee.type === 'Identifier' && value.callee.name === '__name';
  const arrow = isNamed ? value.arguments[0] : value;
  if (arrow?.type !== 'ArrowFunctionExpression') return undefined;
  return arrow.async ? 'async' : 'sync';
}
