// What the manual's samples import as './schema'.
import { buildSchema } from 'graphql';
import { authDirectiveDefinitions, constraintDirectiveDefinitions, costDirectives } from 'graphql-portcullis';

export const schema = buildSchema(`
  ${authDirectiveDefinitions}
  ${constraintDirectiveDefinitions}
  ${costDirectives}
  type User { id: ID!  name: String  email: String  passwordHash: String  friends(first: Int): [User] }
  type Product { name: String  tags: [String] }
  type Order { id: ID!  ownerId: ID! }
  input NewUser { email: String! @constraint(format: "email")  age: Int  tags: [String] }
  input ProductFilter { name: String  or: [ProductFilter] }
  type Query {
    me: User
    users(first: Int): [User]
    products(first: Int, filter: ProductFilter): [Product]
    search(text: String!): [Product]
    orders: [Order] @authenticated
  }
  type Mutation { login(email: String): Boolean  createUser(input: NewUser!): User  deleteUser(id: ID!): Boolean }
  type Subscription { orderChanged: Order }
`);
