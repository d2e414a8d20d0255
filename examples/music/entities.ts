import { ConnectionField, Field, Float, ID, Int, ObjectType } from "resolvent";
import {
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  type Relation,
} from "typeorm";

@ObjectType()
@Entity("Artist")
export class Artist {
  @Field(() => ID)
  @PrimaryColumn({ name: "ArtistId" })
  id!: number;

  @Field(() => String, { nullable: true })
  @Column("text", { name: "Name", nullable: true })
  name!: string | null;

  @Field(() => [Album])
  @ConnectionField(() => Album, { name: "albumPage" })
  @OneToMany(() => Album, (album) => album.artist)
  albums!: Album[];
}

@ObjectType()
@Entity("Album")
export class Album {
  @Field(() => ID)
  @PrimaryColumn({ name: "AlbumId" })
  id!: number;

  @Field()
  @Column({ name: "Title" })
  title!: string;

  @Field(() => Artist)
  @ManyToOne(() => Artist, (artist) => artist.albums)
  @JoinColumn({ name: "ArtistId" })
  artist!: Relation<Artist>;

  @Field(() => [Track])
  @OneToMany(() => Track, (track) => track.album)
  tracks!: Track[];
}

@ObjectType()
@Entity("Genre")
export class Genre {
  @Field(() => ID)
  @PrimaryColumn({ name: "GenreId" })
  id!: number;

  @Field(() => String, { nullable: true })
  @Column("text", { name: "Name", nullable: true })
  name!: string | null;

  @ConnectionField(() => Track)
  @OneToMany(() => Track, (track) => track.genre)
  tracks!: Track[];
}

@ObjectType()
@Entity("Track")
export class Track {
  @Field(() => ID)
  @PrimaryColumn({ name: "TrackId" })
  id!: number;

  @Field()
  @Column({ name: "Name" })
  name!: string;

  @Field(() => String, { nullable: true })
  @Column("text", { name: "Composer", nullable: true })
  composer!: string | null;

  @Field(() => Int)
  @Column({ name: "Milliseconds" })
  milliseconds!: number;

  @Field(() => Float)
  @Column("numeric", { name: "UnitPrice" })
  unitPrice!: number;

  @Field(() => Album, { nullable: true })
  @ManyToOne(() => Album, (album) => album.tracks)
  @JoinColumn({ name: "AlbumId" })
  album!: Relation<Album> | null;

  @Field(() => Genre, { nullable: true })
  @ManyToOne(() => Genre, (genre) => genre.tracks)
  @JoinColumn({ name: "GenreId" })
  genre!: Relation<Genre> | null;

  @Field(() => [Playlist])
  @ManyToMany(() => Playlist, (playlist) => playlist.tracks)
  playlists!: Playlist[];
}

@ObjectType()
@Entity("Playlist")
export class Playlist {
  @Field(() => ID)
  @PrimaryColumn({ name: "PlaylistId" })
  id!: number;

  @Field(() => String, { nullable: true })
  @Column("text", { name: "Name", nullable: true })
  name!: string | null;

  @Field(() => [Track])
  @ConnectionField(() => Track, { name: "trackPage" })
  @ManyToMany(() => Track, (track) => track.playlists)
  @JoinTable({
    name: "PlaylistTrack",
    joinColumn: { name: "PlaylistId" },
    inverseJoinColumn: { name: "TrackId" },
  })
  tracks!: Track[];
}

@ObjectType()
@Entity("Employee")
export class Employee {
  @Field(() => ID)
  @PrimaryColumn({ name: "EmployeeId" })
  id!: number;

  @Field()
  @Column({ name: "FirstName" })
  firstName!: string;

  @Field()
  @Column({ name: "LastName" })
  lastName!: string;

  @Field(() => Employee, { nullable: true })
  @ManyToOne(() => Employee, (employee) => employee.reports)
  @JoinColumn({ name: "ReportsTo" })
  manager!: Relation<Employee> | null;

  @Field(() => [Employee])
  @OneToMany(() => Employee, (employee) => employee.manager)
  reports!: Employee[];
}
