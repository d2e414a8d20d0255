// What the manual's fragments take for granted. It is put above each one, and never run.
/* eslint-disable @typescript-eslint/no-unused-vars */
import type { Server } from "node:http";
import type { FastifyInstance } from "fastify";
import type { GraphQLResolveInfo } from "graphql";
import {
  BatchFieldResolver,
  ConnectionArgs,
  ConnectionColumns,
  ConnectionField,
  ListOrder,
  Ctx,
  EntityResolver,
  Field,
  GraphQLISODateTime,
  Info,
  Int,
  Mutation,
  Needs,
  NodeResolver,
  ObjectType,
  Query,
  RelayNode,
  Resolver,
  Root,
  Roots,
  RowScope,
  Selected,
  Subscription,
  connectionOf,
  createApp,
  dropEvent,
  jwtAuthenticator,
  loadByKey,
  loadRelated,
  paginate,
  selectedColumns,
} from "resolvent";
import type { App, AppOptions, Context, PageArgs, Selection } from "resolvent";
import {
  Cache,
  HasPermission,
  constraint,
  hasPermission,
  hasRole,
  owner,
  rateLimit,
} from "resolvent/directives";
import { Column, DataSource, Entity, IsNull, ManyToOne, OneToMany, type Relation } from "typeorm";

declare const app: App;
declare const { resolvers, typeDefs, authChecker, container }: AppOptions;
declare const context: Context;
declare const info: GraphQLResolveInfo;
declare const dataSource: DataSource;
declare const server: Server;
declare const fastify: FastifyInstance;
declare const express: () => { use(path: string, handler: App["handler"]): void };
declare const id: string, url: string, token: string, manifest: string;

declare class Album {
  id: number;
  tracks: Track[];
}
declare class Track {
  id: number;
  name: string;
  genreId: number;
  album: Album | null;
}
declare class CreateTrackInput {
  name: string;
}
declare class UpdateTrackInput {
  name?: string;
}
declare class TrackResolver {}

declare class Account {
  id: number;
  balance: number;
}
declare class Author {
  id: number;
}
declare class Book {
  authorId: number;
  isbn: string;
  title: string;
  chapters: Chapter[];
}
declare class Chapter {
  id: number;
  title: string;
}
declare class NewBook {
  isbn: string;
}
declare class BookPatch {
  title?: string;
}
declare class User {
  posts: Post[];
}
declare class Post {
  id: number;
  author: User;
}
declare class PostResolver {
  delete(id: string, context: Context): Promise<boolean>;
}
declare const post: Post;

declare function audit(action: string, id: string): Promise<void>;
declare function countPosts(authorIds: number[]): Promise<Map<number, number>>;
declare function findAuthors(ids: number[]): Promise<Author[]>;
declare function findPosts(options: { withAuthors: boolean }): Promise<Post[]>;
declare function findRoles(context: Context, userId: unknown, teamId: unknown): Promise<string[]>;
