const LONG = "a_table_whose_name_takes_all_the_room_that_the_database_gives_it";
const SECRET = "it looks like a secret, so it has no @Field";
const BINARY = "it is binary data, so it has no @Field";

/** What `init` makes of each awkward database. */
export const EXPECTED = {
  sqlite: {
    args: [],
    tables: ["Date", "Users", "api_keys", "authors", "post_tags", "posts", "tags", "votes"],
    followed: [
      "post_tags(post)>posts(slug)",
      "post_tags(tag_id)>tags(id)",
      "posts(author)>Users(Id)",
      "posts(editor_id)>Users(Id)",
      "votes(post)>posts(slug)",
      "votes(user_id)>Users(Id)",
    ],
    leftOut: [
      "Date.: it has no name",
      `api_keys.value: ${SECRET}`,
      `Users.PWD: ${SECRET}`,
      "a\uFFFDb: it has no primary or unique key",
      "broken: no such table: main.missing",
      "migrations: it is the record of a migration tool",
      `posts.picture: ${BINARY}`,
      "search: it is a virtual table",
      "the relation from posts (gone_id) to missing: that table is not served",
    ],
    fields: {
      Author: "author:Int two:Int text:String",
      DateRow: "id:ID! toStringValue:String thenValue:String",
      Post: `slug:ID! author:ID! editorId:ID! goneId:Int millis:String imported:String seconds:Int
        anything:Float price:String day:String data:JSON shouted:String authorUser:User! editor:User
        tags:TagConnection! postTags:PostTagConnection! votes:VoteConnection!`,
      User: `id:ID! sayHi:String active:Boolean joined:DateTimeISO postsByAuthor:PostConnection!
        postsByEditor:PostConnection! votes:VoteConnection!`,
    },
  },
  postgres: {
    args: ["--schema", "public", "--schema", "archive"],
    tables: `alarms archive.people codes events fans games lists messages people players profiles
      samples senders teams totals`.split(/\s+/),
    followed: [
      "alarms(event_at,event_id)>events(at,id)",
      "archive.people(current_id)>people(id)",
      "events(person_id)>people(id)",
      "fans(person_id)>people(id)",
      "fans(team_id,tenant_id)>teams(id,tenant_id)",
      "follows(followee_id)>people(id)",
      "follows(follower_id)>people(id)",
      "games(away_id,tenant_id)>teams(id,tenant_id)",
      "games(home_id,tenant_id)>teams(id,tenant_id)",
      "messages(recipient_email)>people(email)",
      "messages(sender_id)>people(id)",
      "people(parent_id)>people(id)",
      "players(team_id,tenant_id)>teams(id,tenant_id)",
      "profiles(person_id)>people(id)",
      "teams(captain_id,tenant_id)>players(id,tenant_id)",
    ],
    leftOut: [
      "the schema internal: name it with --schema to read it",
      "drafts: its unique keys may be NULL, or are of a type that cannot be a key",
      `people.password: ${SECRET}`,
      `people.reset_token: ${SECRET}`,
      "samples.grid: its type, int4[][], cannot be mapped",
      "samples.pair: its type, pair, cannot be mapped",
      `samples.picture: ${BINARY}`,
      "samples.search: it is for full-text search, so it has no @Field",
      "unfilled: the materialized view has never been refreshed",
    ],
    descriptions: { Person: "Who is who.", "Person.email": 'Where "they" are\u2028reached' },
    fields: {
      Game: "id:ID! tenantId:ID! homeId:ID! awayId:ID away:Team home:Team!",
      Person: `id:ID! email:String! parentId:ID name:String nameValue:String aB1:Int parent:Person
        teams:TeamConnection! followers:PersonConnection! followees:PersonConnection!
        events:EventConnection! fans:FanConnection! messagesBySender:MessageConnection!
        messagesByRecipient:MessageConnection! children:PersonConnection! profile:Profile
        people:ArchivePersonConnection!`,
      Rating: "G PG_13 NC_17",
      Sample: `id:ID! rating:Rating ratings:[Rating] words:[String] numbers:[Int] longs:[String]
        amounts:[String] days:[String] moments:[DateTimeISO] price:String exact:String day:String
        clock:String naive:DateTimeISO zoned:DateTimeISO wait:String data:JSON host:String span:String
        ok:Boolean ratio:Float code:String twice:Int`,
      Total: "senderId:ID! count:String",
    },
  },
  mariadb: {
    args: [],
    tables: [
      "Order Details",
      LONG,
      "class",
      "classes",
      "index",
      "line numbers",
      "query",
      "sheep",
      "visits",
      "顧客",
    ],
    followed: [
      `${LONG}(another_column_whose_name_takes_all_the_room_that_there_is_id)>${LONG}(a_column_whose_name_takes_all_the_room_that_the_database_has_id)`,
      "classes(class)>class(id)",
      "query(line,order)>Order Details(Line,Order No)",
      "tagged-classes(class)>class(id)",
      "tagged-classes(sheep)>顧客(番号)",
      "顧客(親)>顧客(番号)",
    ],
    leftOut: [
      "../index: TypeORM takes a dot for the end of a schema's name",
      `class.passwordHash: ${SECRET}`,
      `class.api_key: ${SECRET}`,
      "log: it has no primary or unique key",
      "Order Details.mask: its type, bit, cannot be mapped",
      `Order Details.picture: ${BINARY}`,
      "Order Details.place: its type, point, cannot be mapped",
      "sessions: its key looks like a secret, and cursors would show it",
      `visits.via: ${SECRET}`,
      "the relation from visits (via) to sessions: that table is not served",
    ],
    descriptions: {
      "Class.firstName": "Ends */ a `comment`, ${process.exit(9)} and \"a\" \\ 'text'\nover lines",
    },
    fields: {
      Class: `id:ID! constructorValue:String proto:String default:Int orValue:Int firstName:String
        firstNameValue:String _2fa:Boolean! grosse:Float u540dU524d:String aBC:Int what:Int idValue:Int
        passwordChangedAt:DateTimeISO tokenCount:Int secretary:String sheep:U9867U5ba2Connection!
        classes:ClassRowConnection!`,
      OrderDetail: `line:ID! orderNo:ID! price:String! day:String at:DateTimeISO stamp:DateTimeISO
        clock:String year:Int size:String count:Float rating:OrderDetailRating tags:[OrderDetailTags!]
        mood:String flag:Boolean data:JSON twice:String queries:QueryRowConnection!`,
      OrderDetailRating: "G PG_13 A_PLUS A_MINUS A_B A_B_2 EMPTY _1 IT_S_OK TRUE TRES",
      QueryRow: "id:ID! order:ID! line:ID! orderDetail:OrderDetail!",
    },
  },
};
