import { nameOf } from './expressions';
import type { Node } from './syntax';
import type { Value } from './value';

/** An expression that changes a variable or a member after its declaration. */
export interface Change {
  readonly target: Node;
  /** The new value of a plain assignment. */
  readonly assigned?: Node | undefined;
}

const CHANGES_ARRAY = /^(push|unshift|splice|pop|shift|sort|reverse|fill)$/;

export function changeIn(node: Node): Change | undefined {
  if (node.type === 'AssignmentExpression')
    return { target: node.left, assigned: node.operator === '=' ? node.right : undefined };
  if (node.type === 'UpdateExpression') return { target: node.argument };
  if (node.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return undefined;
  return CHANGES_ARRAY.test(nameOf(node.callee)) ? { target: node.callee.object } : undefined;
}

/** An object after an assignment to its member. The assignment may not have run, so an earlier value stays possible. */
export function withMember(owner: Value, key: string, value: Value): Value {
  const earlier = ownMemberOf(owner, key);
  const member: Value = earlier ? { kind: 'either', options: [value, earlier] } : value;
  return { kind: 'object', members: new Map([[key, member]]), spreads: [owner] };
}

function ownMemberOf(owner: Value | undefined, key: string): Value | undefined {
  return owner?.kind === 'object' ? (owner.members.get(key) ?? ownMemberOf(owner.spreads[0], key)) : undefined;
}
