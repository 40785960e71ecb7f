//! The program as a user meets it. One binary holds all these tests, because each takes long to link.

mod adoption;
mod counts;
mod damaged;
mod demand_tables;
mod door_to_door;
mod edits;
mod feeds;
mod first_steps;
mod folder;
mod impact;
mod library;
mod planning;
mod programs;
mod routes;
mod rule_mixes;
mod serve;
mod support;
mod transfers;
mod week;
mod week_demand;
mod week_edits;
mod week_plans;
mod week_rules;
mod what_if;
