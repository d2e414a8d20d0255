import assert from "node:assert/strict";
import {
  EntityResolver,
  Field,
  ID,
  InputType,
  ObjectType,
  PartialType,
  PickType,
  Resolver,
  RowScope,
} from "resolvent";
import { HasPermission, HasRole, Owner, hasPermission, hasRole, owner } from "resolvent/directives";
import {
  ChildEntity,
  Column,
  Entity,
  JoinColumn,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
  Tree,
  TreeChildren,
  TreeParent,
} from "typeorm";
import { onEachDatabase } from "../support/databases.js";

function model() {
  // A team is visible to its members, so a new one is in scope only once its nested rows are there.
  @RowScope(({ user }) => ({ seats: { userId: user.id } }))
  @ObjectType()
  @Entity("team")
  class Team {
    @Field(() => String) @PrimaryColumn("varchar") region;
    @Field(() => String) @PrimaryColumn("varchar") code;
    @OneToMany(() => Seat, (seat) => seat.team) seats;
  }
  @ObjectType()
  @Entity("seat")
  class Seat {
    @PrimaryColumn("varchar") region;
    @PrimaryColumn("varchar") code;
    @Field(() => ID) @PrimaryColumn("varchar") userId;
    @Field(() => String, { nullable: true }) @Column("varchar", { nullable: true }) title;
    @ManyToOne(() => Team, (team) => team.seats, { orphanedRowAction: "delete" })
    @JoinColumn([
      { name: "region", referencedColumnName: "region" },
      { name: "code", referencedColumnName: "code" },
    ])
    team;
  }
  @InputType()
  class SeatItem extends PartialType(Seat) {
    @Field(() => ID, { nullable: true }) id;
  }
  @InputType()
  class TeamPatch {
    @Field(() => [SeatItem]) seats;
  }
  @InputType()
  class NewTeam extends PickType(Team, ["region", "code"]) {
    @Field(() => [SeatItem]) seats;
  }

  @ObjectType()
  @Entity("topic")
  @Tree("closure-table")
  class Topic {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Field(() => String) @Column("varchar") name;
    @TreeParent() parent;
    @TreeChildren() children;
    @OneToMany(() => Asset, (asset) => asset.topic) assets;
  }
  @ObjectType()
  @Entity("asset")
  @TableInheritance({ column: { name: "kind", type: "varchar" } })
  class Asset {
    @Field(() => ID) @PrimaryGeneratedColumn() id;
    @Field(() => String) @Column("varchar") name;
    @Column("varchar", { nullable: true }) ownerId;
    @Column("integer", { nullable: true }) topicId;
    @ManyToOne(() => Topic, (topic) => topic.assets) topic;
  }
  @ObjectType()
  @ChildEntity("video")
  class Video extends Asset {}
  @InputType()
  class AssetPatch {
    @Field(() => String, { nullable: true }) name;
  }
  @InputType()
  class NewAsset {
    @Field(() => String) name;
    @Field(() => ID) topic;
    @Field(() => ID, { nullable: true })
    @hasPermission({ permission: "give", domainArg: "topic" })
    ownerId;
  }
  @InputType()
  class AssetItem extends PartialType(PickType(NewAsset, ["name", "ownerId"])) {
    @Field(() => ID, { nullable: true }) id;
  }
  @InputType()
  class TopicInput {
    @Field(() => String) name;
    @Field(() => [TopicInput], { nullable: true }) children;
    @Field(() => [AssetItem], { nullable: true }) assets;
  }
  @Resolver(() => Video)
  class Videos extends EntityResolver(Video, { update: AssetPatch }) {
    @owner({ field: "ownerId" })
    update(id, input, context) {
      return super.update(id, input, context);
    }
  }
  @Resolver(() => Asset)
  class Assets extends EntityResolver(Asset, { create: NewAsset }) {}
  hasRole({ role: "maker" })(Assets.prototype, "create");

  const policy = {
    permissions: { giver: ["give"] },
    rolesIn: (topic, user) => (user.gives?.(topic) ? ["giver"] : []),
  };
  return {
    entities: [Asset, Seat, Team, Topic, Video],
    resolvers: [
      EntityResolver(Team, { create: NewTeam, update: TeamPatch, nested: ["seats"] }),
      EntityResolver(Topic, {
        create: TopicInput,
        update: TopicInput,
        nested: ["children.children", "assets"],
        bulk: true,
      }),
      Assets,
      Videos,
    ],
    directives: [HasRole, Owner, new HasPermission(policy)],
  };
}

onEachDatabase("nested writes along odd relations", model, (db) => {
  const run = (query, user = {}) =>
    db.client.as({ id: "ann", roles: ["maker"], ...user }).run(`mutation { ${query} }`);
  const codeOf = async (query, user?) => (await run(query, user)).errors?.[0].extensions.code;
  const column = async (text) => (await db.sql(text)).map((row) => Object.values(row).join());

  it("follows a composite key, and checks the parent's scope once its rows are there", async () => {
    const create = (code, user) =>
      `createTeam(input: { region: "a\\"é", code: "${code}", seats: [{ userId: "${user}" }, { userId: "cy" }] }) { code }`;
    assert.deepEqual(
      [await codeOf(create("x", "ann")), await codeOf(create("y", "bo"))],
      [undefined, "FORBIDDEN"],
    );
    const idOf = (...parts) => JSON.stringify(JSON.stringify(['a"é', "x", ...parts]));
    const update = (seats) =>
      codeOf(`updateTeam(id: ${idOf()}, input: { seats: ${seats} }) { code }`);
    assert.equal(
      await update(`[{ id: ${idOf("ann")}, title: "lead" }, { userId: "di" }]`),
      undefined,
    );
    assert.equal(await update("[]"), "FORBIDDEN");
    assert.deepEqual(await column('SELECT region, code, "userId", title FROM seat ORDER BY 3'), [
      'a"é,x,ann,lead',
      'a"é,x,di,',
    ]);
  });

  it("keeps a tree right, and goes no deeper than is listed", async () => {
    const nest = (depth) =>
      `{ name: "t${depth}"${depth > 1 ? `, children: [${nest(depth - 1)}]` : ""} }`;
    const { errors } = await run(`createTopics(inputs: [${nest(4)}]) { id }`);
    assert.match(
      errors[0].message,
      /^inputs\[0].children\[0].children\[0].children: .* nested more deeply/,
    );
    const { data } = await run(`createTopic(input: ${nest(3)}) { id }`);
    const below = await db.manager
      .getTreeRepository(db.Topic)
      .findDescendants({ id: Number(data.createTopic.id) });
    assert.deepEqual(below.map((it) => it.name).sort(), ["t1", "t2", "t3"]);
  });

  it("gives a guard on a child's input field the parent's id, and sends a member through its subclass's operation", async () => {
    const create =
      'createTopic(input: { name: "t", assets: [{ name: "a", ownerId: "bo" }] }) { id }';
    const asked = [];
    assert.equal(await codeOf(create), "FORBIDDEN");
    const { id } = (await run(create, { gives: (topic) => asked.push(topic) })).data.createTopic;
    assert.deepEqual(asked, [id]);

    const [asset] = await column("SELECT id FROM asset");
    const update = (name) =>
      `updateTopic(id: ${id}, input: { name: "t", assets: [{ id: ${asset}, name: "${name}" }] }) { id }`;
    assert.equal(await codeOf(update("b")), undefined);
    await db.sql("UPDATE asset SET kind = 'video'");
    assert.equal(await codeOf(update("c")), "FORBIDDEN");
    assert.equal(
      await codeOf(`updateTopic(id: ${id}, input: { name: "t", assets: [] }) { id }`),
      "FORBIDDEN",
    );
    assert.equal(await codeOf(update("d"), { id: "bo" }), undefined);
    assert.deepEqual(await column('SELECT name, "topicId" FROM asset'), [`d,${id}`]);
  });
});
