import DataLoader from "dataloader";
import { Ctx, Field, FieldResolver, ID, Int, ObjectType, Query, Resolver, Root } from "resolvent";
import { buildSchema } from "type-graphql";
import {
  Column,
  Entity,
  In,
  Index,
  JoinColumn,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  type DataSource,
  type Relation,
} from "typeorm";
import { onGraphqlJs, onJit, onResolvent } from "../contenders.js";
import type { Contender } from "../measure.js";

@ObjectType()
@Entity("Artist")
export class Artist {
  @Field(() => ID) @PrimaryColumn({ name: "ArtistId" }) id!: number;
  @Field() @Column({ name: "Name" }) name!: string;
  @Field(() => [Album]) @OneToMany(() => Album, (it) => it.artist) albums!: Album[];
}

@ObjectType()
@Entity("Album")
export class Album {
  @Field(() => ID) @PrimaryColumn({ name: "AlbumId" }) id!: number;
  @Field() @Column({ name: "Title" }) title!: string;
  @Index() @Column({ name: "ArtistId" }) artistId!: number;
  @ManyToOne(() => Artist) @JoinColumn({ name: "ArtistId" }) artist!: Relation<Artist>;
  @Field(() => [Track]) @OneToMany(() => Track, (it) => it.album) tracks!: Track[];
}

@ObjectType()
@Entity("Genre")
export class Genre {
  @Field(() => ID) @PrimaryColumn({ name: "GenreId" }) id!: number;
  @Field() @Column({ name: "Name" }) name!: string;
}

@ObjectType()
@Entity("Track")
export class Track {
  @Field(() => ID) @PrimaryColumn({ name: "TrackId" }) id!: number;
  @Field() @Column({ name: "Name" }) name!: string;
  @Field(() => Int) @Column({ name: "Milliseconds" }) milliseconds!: number;
  @Column("text", { name: "Composer", nullable: true }) composer!: string | null;
  @Column({ name: "Bytes" }) bytes!: number;
  @Index() @Column({ name: "AlbumId" }) albumId!: number;
  @Column({ name: "GenreId" }) genreId!: number;
  @ManyToOne(() => Album) @JoinColumn({ name: "AlbumId" }) album!: Relation<Album>;
  @Field(() => Genre) @ManyToOne(() => Genre) @JoinColumn({ name: "GenreId" }) genre!: Genre;
}

export const MUSIC_ENTITIES = [Artist, Album, Genre, Track];

const query =
  "{ artists { id name albums { id title tracks { id name milliseconds genre { id name } } } } }";
const order = { id: "ASC" } as const;

interface Loaders {
  albums: DataLoader<number, Album[]>;
  tracks: DataLoader<number, Track[]>;
  genres: DataLoader<number, Genre>;
}

@Resolver(() => Artist)
class ArtistResolver {
  @FieldResolver()
  albums(@Root() artist: Artist, @Ctx() { albums }: Loaders): Promise<Album[]> {
    return albums.load(artist.id);
  }
}

@Resolver(() => Album)
class AlbumResolver {
  @FieldResolver()
  tracks(@Root() album: Album, @Ctx() { tracks }: Loaders): Promise<Track[]> {
    return tracks.load(album.id);
  }
}

@Resolver(() => Track)
class TrackResolver {
  @FieldResolver()
  genre(@Root() track: Track, @Ctx() { genres }: Loaders): Promise<Genre> {
    return genres.load(track.genreId);
  }
}

function groupBy<T>(rows: readonly T[], key: keyof T): Map<unknown, T[]> {
  const groups = new Map<unknown, T[]>();
  for (const row of rows) {
    const group = groups.get(row[key]);
    if (group) group.push(row);
    else groups.set(row[key], [row]);
  }
  return groups;
}

function loadersFor({ manager }: DataSource): Loaders {
  return {
    albums: new DataLoader(async (ids) => {
      const rows = await manager.find(Album, { where: { artistId: In(ids) }, order });
      const groups = groupBy(rows, "artistId");
      return ids.map((id) => groups.get(id) ?? []);
    }),
    tracks: new DataLoader(async (ids) => {
      const rows = await manager.find(Track, { where: { albumId: In(ids) }, order });
      const groups = groupBy(rows, "albumId");
      return ids.map((id) => groups.get(id) ?? []);
    }),
    genres: new DataLoader(async (ids) => {
      const groups = groupBy(await manager.findBy(Genre, { id: In(ids) }), "id");
      return ids.map((id) => groups.get(id)![0]!);
    }),
  };
}

/** Four plain statements, put together by hand. It knows that the query wants every row. */
async function byHand(dataSource: DataSource): Promise<string> {
  type Row = { id: number; name: string; parent: number; genre: number; milliseconds: number };
  const select = (table: string, columns: string): Promise<Row[]> =>
    dataSource.query(`SELECT "${table}Id" AS id, ${columns} FROM "${table}" ORDER BY 1`);
  const artistRows = await select("Artist", '"Name" AS name');
  const albums = groupBy(await select("Album", '"Title" AS name, "ArtistId" AS parent'), "parent");
  const columns =
    '"Name" AS name, "Milliseconds" AS milliseconds, "AlbumId" AS parent, "GenreId" AS genre';
  const tracks = groupBy(await select("Track", columns), "parent");
  const genreRows = await select("Genre", '"Name" AS name');
  const genres = new Map(genreRows.map(({ id, name }) => [id, { id: String(id), name }]));
  const artists = artistRows.map(({ id, name }) => ({
    id: String(id),
    name,
    albums: (albums.get(id) ?? []).map(({ id, name }) => ({
      id: String(id),
      title: name,
      tracks: (tracks.get(id) ?? []).map(({ id, name, milliseconds, genre }) => ({
        id: String(id),
        name,
        milliseconds,
        genre: genres.get(genre),
      })),
    })),
  }));
  return JSON.stringify({ data: { artists } });
}

/** Artists with their albums, tracks and genres. Resolvent gets the root resolver and no other. */
export async function musicContenders(dataSource: DataSource): Promise<Record<string, Contender>> {
  @Resolver()
  class Artists {
    @Query(() => [Artist])
    artists(): Promise<Artist[]> {
      return dataSource.manager.find(Artist, { order });
    }
  }
  const stock = await buildSchema({
    resolvers: [Artists, ArtistResolver, AlbumResolver, TrackResolver],
  });
  const withLoaders = { query, context: () => loadersFor(dataSource) };
  return {
    stock: onGraphqlJs(stock, withLoaders),
    "stock under jit": onJit(stock, withLoaders),
    resolvent: await onResolvent({ resolvers: [Artists], dataSource }, { query }),
    floor: () => byHand(dataSource),
  };
}
