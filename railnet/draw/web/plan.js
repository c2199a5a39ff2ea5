const player = new Player(new YardMap(byId("map"), data.map));
player.load(data);
