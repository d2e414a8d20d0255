import { Ctx, EntityResolver, Query, Resolver, createApp, type App, type Context } from "resolvent";
import { DataSource, type Logger } from "typeorm";
import { Album, Artist, Employee, Genre, Playlist, Track } from "./entities.js";

@Resolver()
class MusicResolver {
  @Query(() => [Artist])
  artists(@Ctx() { manager }: Context): Promise<Artist[]> {
    return manager.find(Artist, { order: { id: "ASC" } });
  }

  @Query(() => [Playlist])
  playlists(@Ctx() { manager }: Context): Promise<Playlist[]> {
    return manager.find(Playlist, { order: { id: "ASC" } });
  }

  @Query(() => [Employee])
  employees(@Ctx() { manager }: Context): Promise<Employee[]> {
    return manager.find(Employee, { order: { id: "ASC" } });
  }
}

@Resolver(() => Track)
class TrackResolver extends EntityResolver(Track) {}

@Resolver(() => Genre)
class GenreResolver extends EntityResolver(Genre) {}

/** Serves the Chinook database at `path`, which it opens read-only. */
export function createMusicApp(path: string, logger?: Logger): Promise<App> {
  const dataSource = new DataSource({
    type: "better-sqlite3",
    database: path,
    readonly: true,
    fileMustExist: true,
    entities: [Artist, Album, Genre, Track, Playlist, Employee],
    logger,
  });
  return createApp({ resolvers: [MusicResolver, TrackResolver, GenreResolver], dataSource });
}
