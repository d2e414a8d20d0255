import {
  ApiError,
  BatchFieldResolver,
  Resolves,
  createApp,
  type App,
  type Context,
} from "resolvent";
import { HasRole } from "resolvent/directives";

const typeDefs = /* GraphQL */ `
  type Query {
    books(genre: Genre): [Book!]!
    "Books and authors whose title or name holds the text."
    search(text: String!): [SearchResult!]!
  }

  type Mutation {
    add_book(title: String!, genre: Genre!, author_id: ID!): Book! @hasRole(role: "librarian")
  }

  type Subscription {
    book_added: Book!
  }

  type Book {
    id: ID!
    title: String!
    genre: Genre!
    author: Author!
  }

  type Author {
    id: ID!
    full_name: String!
  }

  enum Genre {
    NOVEL
    POETRY
  }

  union SearchResult = Book | Author
`;

enum Genre {
  NOVEL = "novel",
  POETRY = "poetry",
}

interface Library {
  readonly authors: Author[];
  readonly books: Book[];
}

type LibraryContext = Context & { library: Library };

@Resolves("Author", { properties: ["id"] })
class Author {
  constructor(
    readonly id: string,
    readonly firstName: string,
    readonly lastName: string,
  ) {}

  // Serves `full_name`: case and underscores need not match.
  get fullName(): string {
    return `${this.firstName} ${this.lastName}`;
  }
}

@Resolves("Book", { properties: ["id", "title", "genre"] })
class Book {
  constructor(
    readonly id: string,
    readonly title: string,
    readonly genre: Genre,
    readonly authorId: string,
  ) {}

  // One call for all the books of a selection.
  @BatchFieldResolver()
  author(books: Book[], _args: object, { library }: LibraryContext): (Author | undefined)[] {
    const byId = new Map(library.authors.map((author) => [author.id, author]));
    return books.map((book) => byId.get(book.authorId));
  }
}

@Resolves("Query")
class Queries {
  books({ genre }: { genre?: Genre | null }, { library }: LibraryContext): Book[] {
    return library.books.filter((book) => !genre || book.genre === genre);
  }

  // The class of each result tells which member of the union it is.
  search({ text }: { text: string }, { library }: LibraryContext): (Book | Author)[] {
    const matches = (name: string): boolean => name.toLowerCase().includes(text.toLowerCase());
    return [
      ...library.books.filter((book) => matches(book.title)),
      ...library.authors.filter((author) => matches(author.fullName)),
    ];
  }
}

@Resolves("Mutation")
class Mutations {
  async addBook(
    args: { title: string; genre: Genre; author_id: string },
    { library, pubSub }: LibraryContext,
  ): Promise<Book> {
    if (!library.authors.some((author) => author.id === args.author_id)) {
      throw new ApiError("NOT_FOUND", "No author has this id.");
    }
    const book = new Book(String(library.books.length + 1), args.title, args.genre, args.author_id);
    library.books.push(book);
    await pubSub.publish("book added", book);
    return book;
  }
}

@Resolves("Subscription")
class Subscriptions {
  bookAdded(_args: object, { pubSub }: Context): AsyncIterable<unknown> {
    return pubSub.subscribe("book added");
  }
}

/** Serves a small library from memory. A request with `x-role: librarian` may add to it. */
export function createBooksApp(): Promise<App> {
  const library: Library = {
    authors: [new Author("1", "Jane", "Austen"), new Author("2", "Emily", "Dickinson")],
    books: [
      new Book("1", "Emma", Genre.NOVEL, "1"),
      new Book("2", "Persuasion", Genre.NOVEL, "1"),
      new Book("3", "Poems", Genre.POETRY, "2"),
    ],
  };
  return createApp({
    typeDefs,
    resolvers: [Queries, Mutations, Subscriptions, Book, Author],
    enums: { Genre },
    directives: [HasRole],
    // Believing a header keeps the example short. A real app checks a token.
    authenticate: ({ headers: { "x-role": role } }) =>
      typeof role === "string" ? { id: role, roles: [role] } : undefined,
    context: () => ({ library }),
  });
}
