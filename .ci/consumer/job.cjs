// The package's main job, for any way of loading it and graphql.
module.exports = function job({ buildSchema, parse, specifiedRules, validate }, { createGuard, presets, requireAuth }) {
  const schema = buildSchema('type Query { me: User } type User { name: String }');
  const codes = (errors) => errors.map(({ extensions }) => extensions.code).join();
  const rules = [...specifiedRules, ...presets.recommended({ maxDepth: 1 })];
  const guard = createGuard({ schema, rules: [presets.recommended(), requireAuth('User.name')] });
  return [
    codes(validate(schema, parse('{ me { name } __schema { description } }'), rules)),
    codes(guard.checkSync({ query: '{ me { name } }' }).errors),
    guard.checkSync({ query: '{ me { name } }', user: { id: 1 } }).ok,
  ].join(' ');
};
