//! The words that values are made of, in each locale.

use fake::locales::{Data, EN, FR_FR};

use crate::generate::options::Locale;

type List = &'static [&'static str];

/// The word lists of one locale.
pub(crate) struct Words {
    pub first_names: List,
    pub last_names: List,
    /// Each city comes with its country and that country's code.
    pub cities: &'static [[&'static str; 3]],
    /// `{}` stands for a name.
    pub streets: List,
    pub companies: List,
    /// `{}` stands for a subject.
    pub titles: List,
    pub sentences: List,
    pub subjects: List,
    pub jobs: List,
}

impl Locale {
    pub(crate) fn words(self) -> &'static Words {
        match self {
            Self::English => &ENGLISH,
            Self::Spanish => &SPANISH,
            Self::French => &FRENCH,
        }
    }
}

#[rustfmt::skip]
const ENGLISH: Words = Words {
    first_names: EN::NAME_FIRST_NAME,
    last_names: EN::NAME_LAST_NAME,
    cities: &[
        ["Leeds", "United Kingdom", "GB"], ["Bristol", "United Kingdom", "GB"], ["Glasgow", "United Kingdom", "GB"],
        ["Denver", "United States", "US"], ["Boston", "United States", "US"], ["Seattle", "United States", "US"],
        ["Toronto", "Canada", "CA"], ["Halifax", "Canada", "CA"], ["Perth", "Australia", "AU"], ["Cork", "Ireland", "IE"],
    ],
    streets: &["{} Street", "{} Road", "{} Avenue", "{} Lane"],
    companies: &["{} Group", "{} and Partners", "{} Institute", "{} Systems", "{} Foundation", "{} Ltd"],
    titles: &["A history of {}", "Introduction to {}", "Notes on {}", "The future of {}", "Annual survey of {}", "Essays on {}"],
    sentences: &["An overview of {}.", "Covers recent work on {}.", "Known for a long interest in {}.", "Updated yearly with figures on {}."],
    subjects: &[
        "rivers", "public transport", "astronomy", "bees", "air quality", "medieval trade", "mathematics", "forests",
        "music", "housing", "glaciers", "public health", "libraries", "solar power", "maps", "languages",
    ],
    jobs: &["Engineer", "Librarian", "Nurse", "Teacher", "Analyst", "Architect", "Editor", "Researcher"],
};

#[rustfmt::skip]
const SPANISH: Words = Words {
    first_names: &[
        "Alba", "Alejandro", "Ana", "Andrés", "Beatriz", "Carlos", "Carmen", "Daniel", "Diego", "Elena", "Fernando",
        "Gabriel", "Hugo", "Inés", "Irene", "Javier", "Jorge", "José", "Laura", "Lucía", "Manuel", "María", "Marta",
        "Miguel", "Nuria", "Pablo", "Paula", "Pilar", "Raquel", "Rocío", "Sergio", "Sofía",
    ],
    last_names: &[
        "Alonso", "Álvarez", "Blanco", "Castro", "Delgado", "Díaz", "Domínguez", "Fernández", "García", "Gil", "Gómez",
        "González", "Gutiérrez", "Hernández", "Jiménez", "López", "Martín", "Martínez", "Molina", "Moreno", "Muñoz",
        "Navarro", "Ortega", "Pérez", "Ramírez", "Ramos", "Rodríguez", "Romero", "Ruiz", "Sánchez", "Serrano", "Torres",
    ],
    cities: &[
        ["Madrid", "España", "ES"], ["Oviedo", "España", "ES"], ["Sevilla", "España", "ES"], ["Valencia", "España", "ES"],
        ["Puebla", "México", "MX"], ["Monterrey", "México", "MX"], ["Rosario", "Argentina", "AR"], ["Cali", "Colombia", "CO"],
    ],
    streets: &["Calle {}", "Avenida {}", "Plaza {}", "Paseo {}"],
    companies: &["Grupo {}", "{} y Asociados", "Instituto {}", "Fundación {}", "{} S.A."],
    titles: &["Historia de {}", "Introducción a {}", "Notas sobre {}", "El futuro de {}", "Estudio anual de {}"],
    sentences: &["Una visión general de {}.", "Recoge trabajos recientes sobre {}.", "Se actualiza cada año con datos de {}."],
    subjects: &[
        "los ríos", "la astronomía", "las abejas", "la calidad del aire", "las matemáticas", "los bosques", "la música",
        "la vivienda", "la salud pública", "las bibliotecas", "la energía solar", "los mapas",
    ],
    jobs: &["Ingeniera", "Bibliotecario", "Enfermero", "Profesora", "Analista", "Arquitecta", "Editor"],
};

#[rustfmt::skip]
const FRENCH: Words = Words {
    first_names: FR_FR::NAME_FIRST_NAME,
    last_names: FR_FR::NAME_LAST_NAME,
    cities: &[
        ["Lyon", "France", "FR"], ["Nantes", "France", "FR"], ["Lille", "France", "FR"], ["Toulouse", "France", "FR"],
        ["Liège", "Belgique", "BE"], ["Lausanne", "Suisse", "CH"], ["Québec", "Canada", "CA"], ["Dakar", "Sénégal", "SN"],
    ],
    streets: &["rue {}", "avenue {}", "place {}", "boulevard {}"],
    companies: &["Groupe {}", "{} et Associés", "Institut {}", "Fondation {}", "{} SARL"],
    titles: &["Regards sur {}", "Comprendre {}", "Notes sur {}", "Enquête annuelle sur {}", "Essais sur {}"],
    sentences: &["Un aperçu sur {}.", "Rassemble des travaux récents sur {}.", "Mis à jour chaque année avec des chiffres sur {}."],
    subjects: &[
        "les rivières", "l'astronomie", "les abeilles", "la qualité de l'air", "les mathématiques", "les forêts",
        "la musique", "le logement", "la santé publique", "les bibliothèques", "l'énergie solaire", "les cartes",
    ],
    jobs: &["Ingénieure", "Bibliothécaire", "Infirmier", "Enseignante", "Analyste", "Architecte", "Éditeur"],
};
